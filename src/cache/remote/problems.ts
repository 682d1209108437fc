import { type Diagnostic, UsageError } from '../../base/diagnostic.ts';
import { errorCode } from '../../base/errors.ts';
import { type FaultKind, RemoteFault } from './backend.ts';

// No message quotes a setting's value, a server's text or a library's error: any of them may hold a secret.

const USE_HTTPS =
  'Use https://, or only read signed entries with no credentials, or accept the risk with --remote-allow-http or LANCET_INC_REMOTE_ALLOW_HTTP=1.';

const SETTING_PROBLEMS = {
  scheme: 'The remote must start with http://, https://, s3:// or file://. Write a folder as file:///full/path.',
  url: 'The remote is not a valid URL. In a user name or password, write / as %2F, @ as %40 and % as %25.',
  'url-query': 'The remote URL cannot have a ? or # part. In a password or a path, write ? as %3F and # as %23.',
  folder: 'A file:// remote needs a full path, such as file:///mnt/cache, with three slashes.',
  bucket: 'Write an S3 remote as s3://bucket/prefix. Its keys go in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
  'push-without-remote': '--push needs a remote. Give --remote <url>, or set LANCET_INC_REMOTE.',
  push: 'LANCET_INC_PUSH must be 1, true, 0 or false.',
  'allow-http': 'LANCET_INC_REMOTE_ALLOW_HTTP must be 1, true, 0 or false.',
  'plain-http': `The remote cache is on another machine and uses plain http://, so others could read its passwords and put code into your app. ${USE_HTTPS}`,
  layout: 'The remote layout (--remote-layout, LANCET_INC_REMOTE_LAYOUT) must be bazel or flat.',
  timeout: 'LANCET_INC_REMOTE_TIMEOUT must be a number of seconds, above 0 and at most 3600.',
  token: 'LANCET_INC_REMOTE_TOKEN must be one line of ASCII text.',
  'password-without-user': 'LANCET_INC_REMOTE_PASSWORD is set, but LANCET_INC_REMOTE_USER is not.',
  'public-key':
    'The public key (--remote-public-key, LANCET_INC_REMOTE_PUBLIC_KEY) is not one that `lancet-inc cache keygen` printed.',
  'secret-as-public-key': 'The public key given is a signing key. That one belongs in LANCET_INC_REMOTE_SIGNING_KEY.',
  'signing-key': 'LANCET_INC_REMOTE_SIGNING_KEY is not a signing key that `lancet-inc cache keygen` printed.',
  region: 'AWS_REGION (or AWS_DEFAULT_REGION) must be the name of a region, such as eu-west-1.',
  endpoint: 'AWS_ENDPOINT_URL_S3 (or AWS_ENDPOINT_URL) must be an http:// or https:// URL without credentials.',
  'aws-credentials': 'AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN must each be one line of ASCII.',
} as const;

export type SettingProblem = keyof typeof SETTING_PROBLEMS;

export function badSetting(problem: SettingProblem): UsageError {
  return new UsageError('bad-remote-setting', SETTING_PROBLEMS[problem]);
}

const CREDENTIALS = 'Check LANCET_INC_REMOTE_TOKEN, or LANCET_INC_REMOTE_USER and LANCET_INC_REMOTE_PASSWORD.';
const AWS_KEYS = 'Check AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN.';
const FINAL_URL = 'Give the address that it redirects to as the remote.';
const NO_PUT = 'Check the URL and that the server takes PUT there (nginx: dav_methods PUT; create_full_put_path on).';
const SIZE_LIMIT = 'Raise its size limit (nginx: client_max_body_size; bazel-remote: --max_blob_size).';
const ADDRESS = 'Check the address, and that the server (or the proxy) is running.';

const STATUS_REMEDIES: Readonly<Record<number, string>> = {
  301: FINAL_URL,
  302: FINAL_URL,
  303: FINAL_URL,
  400: 'Check the layout: bazel-remote needs bazel, and a Gradle-style node needs --remote-layout flat.',
  401: CREDENTIALS,
  403: `This access is not allowed. ${CREDENTIALS}`,
  404: `${NO_PUT} A Gradle-style node needs --remote-layout flat.`,
  405: NO_PUT,
  407: 'Check the user name and password in HTTPS_PROXY or HTTP_PROXY.',
  409: NO_PUT,
  429: 'It stayed busy for longer than a build waits. Raise its rate limit, or LANCET_INC_REMOTE_TIMEOUT.',
  507: 'The server is full.',
};

const S3_REMEDIES: Readonly<Record<string, string>> = {
  AccessDenied: `${AWS_KEYS} Reading needs s3:GetObject and s3:ListBucket, and pushing needs s3:PutObject.`,
  AuthorizationHeaderMalformed: "Set AWS_REGION to the bucket's region.",
  NoSuchBucket: "Check the bucket's name and AWS_ENDPOINT_URL_S3.",
  PermanentRedirect: "Set AWS_REGION to the bucket's region.",
  RequestTimeTooSkewed: "Set this machine's clock.",
};

const SYSTEM_CAUSES: Readonly<Record<string, readonly [FaultKind, string, string?]>> = {
  EACCES: ['refused', 'permission was denied', 'Check the owner and the mode of the folder.'],
  EPERM: ['refused', 'permission was denied', 'Check the owner and the mode of the folder.'],
  EROFS: ['refused', 'the folder is read-only'],
  ENOSPC: ['refused', 'the disk is full'],
  EDQUOT: ['refused', 'the disk quota is used up'],
  ENOTDIR: ['refused', 'the path is not a folder'],
  EEXIST: ['refused', 'the path is not a folder'],
  EFBIG: ['too-large', 'the file system takes no file of this size'],
  ECONNREFUSED: ['transient', 'the connection was refused', ADDRESS],
  ENOTFOUND: ['refused', 'the host name is unknown', ADDRESS],
  EAI_AGAIN: ['transient', 'the host name could not be looked up', ADDRESS],
  EPROTO: ['refused', 'TLS failed', 'Check whether the server speaks https:// or http://.'],
  ECONNRESET: ['reset', 'the connection was reset'],
  EPIPE: ['reset', 'the connection was reset'],
};

function fault(kind: FaultKind, cause: string, remedy?: string): RemoteFault {
  return new RemoteFault(kind, remedy ? `${cause}. ${remedy}` : `${cause}.`);
}

export function statusFault(kind: FaultKind, status: number): RemoteFault {
  return fault(kind, `the server answered HTTP ${status}`, kind === 'too-large' ? SIZE_LIMIT : STATUS_REMEDIES[status]);
}

export function s3Fault(kind: FaultKind, status: number, code: string): RemoteFault {
  const remedy = S3_REMEDIES[code] ?? (kind === 'refused' ? AWS_KEYS : undefined);
  return fault(kind, `the server answered HTTP ${status} (${code})`, remedy);
}

/** Turns any error into a `RemoteFault` with a message for users. */
export function asFault(error: unknown): RemoteFault {
  if (error instanceof RemoteFault) return error;
  const code = errorCode(error) ?? (error instanceof Error ? error.name : 'unknown');
  const known = SYSTEM_CAUSES[code];
  if (known) return fault(known[0], `${known[1]} (${code})`, known[2]);
  if (!/CERT|SIGNATURE/.test(code)) return fault('transient', `the transfer failed (${code})`);
  const remedy = 'For a private authority, name its certificate in NODE_EXTRA_CA_CERTS or SSL_CERT_FILE.';
  return fault('refused', `the server's certificate is not trusted (${code})`, remedy);
}

export const faults = {
  timedOut: (ms: number) =>
    fault('transient', `it timed out after ${ms / 1000} s`, 'On a slow link, raise LANCET_INC_REMOTE_TIMEOUT.'),
  oversized: () => fault('oversized', 'the answer is longer than an entry can be'),
  overLimit: (bytes: number) => fault('too-large', `an entry holds at most ${bytes / 2 ** 20} MiB`),
  droppedUpload: () => fault('too-large', 'the server reset the connection during each upload', SIZE_LIMIT),
  badRedirect: () => fault('refused', 'the server redirects in a loop, to no valid URL, or from https to http'),
  redirectToHttp: () => fault('refused', 'the server redirects to plain http:// on another machine', USE_HTTPS),
  otherRegion: (region: string) =>
    fault('refused', `the bucket is in the region ${region}`, `Set AWS_REGION to ${region}.`),
  badProxy: () => fault('refused', 'the proxy in HTTPS_PROXY or HTTP_PROXY is not an http:// or https:// URL'),
  proxyRefused: (status: number) =>
    fault('refused', `the proxy answered HTTP ${status}`, 'Check HTTPS_PROXY, HTTP_PROXY and NO_PROXY.'),
  caFile: (variable: string, file: string) => fault('refused', `${file}, which ${variable} names, cannot be read`),
  notKept: () => fault('refused', 'the server took an entry but does not return it', 'Check the URL and the layout.'),
  notAnEnvelope: () =>
    fault('refused', 'the answer is not a cache entry', 'Check that the URL is no web or login page.'),
  noSigningKey: () => fault('refused', 'readers demand signed entries', 'Set LANCET_INC_REMOTE_SIGNING_KEY.'),
  strangeSigningKey: () => fault('refused', 'LANCET_INC_REMOTE_SIGNING_KEY does not belong to the public key'),
};

/** Why a stored value is not used. */
export type Rejection = 'damaged' | 'unsigned' | 'wrongly-signed';

const REJECTIONS: Readonly<Record<Rejection, string>> = {
  damaged: 'damaged (cut, altered or stored under another key)',
  unsigned: 'unsigned',
  'wrongly-signed': 'wrongly signed (no trusted key made the signature)',
};

function warning(code: string, message: string): Diagnostic {
  return { severity: 'warning', code, message };
}

function entries(count: number): string {
  return count === 1 ? '1 entry' : `${count} entries`;
}

export const warnings = {
  off: (url: string, cause: RemoteFault) =>
    warning('remote-off', `The remote cache ${url} is switched off for this run: ${cause.message}`),
  pushOff: (url: string, cause: RemoteFault) =>
    warning('remote-push-off', `Pushing to the remote cache ${url} is switched off for this run: ${cause.message}`),
  denied: (url: string, cause: RemoteFault) =>
    warning('remote-denied', `The remote cache ${url} denied every read, or hides its misses: ${cause.message}`),
  tooLarge: (url: string, count: number, cause: RemoteFault) =>
    warning('remote-too-large', `Skipped ${entries(count)} too large for the remote cache ${url}: ${cause.message}`),
  rejected: (url: string, why: Rejection, count: number) =>
    warning(
      `remote-entry-${why}`,
      `Ignored ${entries(count)} of the remote cache ${url} as ${REJECTIONS[why]}. A trusted build with --push replaces such entries.`,
    ),
};
