import { AwsV4Signer } from 'aws4fetch';
import { sha256 } from '../../base/hashes.ts';
import type { RemoteFault } from './backend.ts';
import { faultKind, type HttpService } from './http-backend.ts';
import type { HttpResponse } from './http-route.ts';
import { faults, s3Fault } from './problems.ts';
import type { RemoteSecrets, S3Settings } from './settings.ts';

const DEFAULT_REGION = 'us-east-1';

/** Without keys, requests go unsigned, as a public bucket allows. No other source of credentials is ever asked. */
export function s3Service(url: URL, settings: S3Settings, keys: RemoteSecrets['aws']): HttpService {
  const region = settings.region ?? DEFAULT_REGION;
  const prefix = url.pathname.split('/').map(encodeSegment).join('/');
  const cache = new Map<string, ArrayBuffer>();
  return {
    base: bucketUrl(url.host, region, settings.endpoint) + prefix,
    async credentials(method, target, body) {
      if (!keys) return {};
      const headers = { 'x-amz-content-sha256': sha256(body ?? '') };
      const signer = new AwsV4Signer({ ...keys, method, url: target.href, headers, service: 's3', region, cache });
      return Object.fromEntries((await signer.sign()).headers);
    },
    explain(response, text) {
      const named = regionIn(response, text);
      return named && named !== region ? faults.otherRegion(named) : explainCode(response.status, text);
    },
  };
}

function bucketUrl(bucket: string, region: string, endpoint: string | undefined): string {
  if (endpoint) return `${endpoint.replace(/\/+$/, '')}/${bucket}`;
  const host = `s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;
  // Amazon's wildcard certificate covers one DNS label, so a bucket name with a dot goes in the path.
  return /^[a-z0-9-]+$/.test(bucket) ? `https://${bucket}.${host}` : `https://${host}/${bucket}`;
}

/** SigV4 signs a path in which all but RFC 3986's unreserved characters are escaped, so that is the path we send. */
function encodeSegment(segment: string): string {
  const percentEncoded = (character: string) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return encodeURIComponent(decodeURIComponent(segment)).replaceAll(/[!'()*]/g, percentEncoded);
}

/**
 * The bucket's region, which S3 names when a request went to the wrong one. The redirect cannot be followed, since the
 * signature covers the region.
 */
function regionIn({ status, headers }: HttpResponse, text: string): string | undefined {
  if (![301, 307, 400].includes(status)) return undefined;
  const inHost = /^https?:\/\/(?:[^/]*\.)?s3[.-](?:dualstack\.)?([a-z]+(?:-[a-z]+)+-\d+)\./.exec(
    headers.location ?? '',
  );
  const named = headers['x-amz-bucket-region'] ?? /<Region>(.*?)<\/Region>/.exec(text)?.[1] ?? inHost?.[1];
  return /^[a-z\d-]{1,32}$/.exec(String(named ?? ''))?.[0];
}

function explainCode(status: number, text: string): RemoteFault | undefined {
  const code = /<Code>([A-Z][a-z][A-Za-z]{1,38})<\/Code>/.exec(text)?.[1];
  if (code === undefined || code === 'NoSuchKey') return undefined;
  if (code === 'AccessDenied') return s3Fault('denied-or-missing', status, code);
  return s3Fault(code === 'RequestTimeout' ? 'transient' : faultKind(status, code), status, code);
}
