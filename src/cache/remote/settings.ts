import { fileURLToPath } from 'node:url';
import { badSetting, type SettingProblem } from './problems.ts';

export interface RemoteSettings {
  /** `http(s)://`, `s3://` or `file://`. `remoteSettings` moves a user name and password out, into `secrets`. */
  url: string;
  push?: boolean;
  /** By default `bazel` over HTTP, and `flat` in a bucket or a folder. */
  layout?: 'bazel' | 'flat';
  namespace?: string;
  /** Several keys, separated by commas, are all trusted: that lets a team change its key. */
  publicKey?: string;
  /** Allows plain HTTP to another machine. A build that only reads signed values, with no credentials, needs none. */
  allowHttp?: boolean;
  /** How long a transfer may go without real progress. */
  timeoutMs?: number;
  s3?: S3Settings;
  network?: NetworkSettings;
  secrets?: RemoteSecrets;
}

export interface S3Settings {
  region?: string;
  endpoint?: string;
}

/** A proxy's URL may hold a password, so this is as secret as `RemoteSecrets`. */
export interface NetworkSettings {
  httpProxy?: string;
  httpsProxy?: string;
  noProxy?: string;
  /** Files of certificate authorities, by the variable that named them. */
  caFiles?: Record<string, string>;
}

/** Never printed, stored or hashed. */
export interface RemoteSecrets {
  /** The value of the `Authorization` header. */
  authorization?: string;
  signingKey?: string;
  aws?: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

export const PUBLIC_KEY_PREFIX = 'ed25519-public:';
export const SIGNING_KEY_PREFIX = 'ed25519-secret:';
const KEY_DIGITS = '[A-Za-z0-9_-]{43}';
const PUBLIC_KEYS = new RegExp(`^${PUBLIC_KEY_PREFIX}${KEY_DIGITS}(,${PUBLIC_KEY_PREFIX}${KEY_DIGITS})*$`);
const SIGNING_KEY = new RegExp(`^${SIGNING_KEY_PREFIX}${KEY_DIGITS}$`);
const HEADER_VALUE = /^[ -~]+$/;
const LONGEST_TIMEOUT_SECONDS = 3600;

/** The first of these variables that has a value. CI systems set a withheld secret to the empty string. */
type Lookup = (...names: string[]) => string | undefined;

/** Completes `given` from the environment, and checks the result. Undefined when no remote is asked for. */
export function remoteSettings(given: Partial<RemoteSettings>, env: NodeJS.ProcessEnv): RemoteSettings | undefined {
  const variable: Lookup = (...names) => names.map((name) => env[name]?.trim()).find(Boolean);
  const address = given.url ?? variable('LANCET_INC_REMOTE');
  if (!address) {
    // `--push` needs a remote, but LANCET_INC_PUSH does not. An empty `--remote` switches off the environment's remote.
    if (given.push && address === undefined) throw badSetting('push-without-remote');
    return undefined;
  }
  const url = parseRemoteUrl(address);
  const isS3 = url.protocol === 's3:';
  const publicKey = (given.publicKey ?? variable('LANCET_INC_REMOTE_PUBLIC_KEY'))?.replaceAll(/\s/g, '');
  if (publicKey?.includes(SIGNING_KEY_PREFIX)) throw badSetting('secret-as-public-key');
  const settings: RemoteSettings = {
    url: withoutCredentials(url),
    push: given.push ?? parseSwitch(variable('LANCET_INC_PUSH'), 'push'),
    allowHttp: given.allowHttp ?? parseSwitch(variable('LANCET_INC_REMOTE_ALLOW_HTTP'), 'allow-http'),
    layout: parseLayout(given.layout ?? variable('LANCET_INC_REMOTE_LAYOUT')),
    namespace: given.namespace ?? variable('LANCET_INC_REMOTE_NAMESPACE'),
    publicKey: matching(publicKey, PUBLIC_KEYS, 'public-key'),
    timeoutMs: given.timeoutMs ?? parseTimeout(variable('LANCET_INC_REMOTE_TIMEOUT')),
    s3: isS3 ? s3Settings(variable) : undefined,
    network: networkSettings(variable, isS3),
    secrets: {
      authorization: url.protocol.startsWith('http') ? authorization(url, variable) : undefined,
      signingKey: matching(variable('LANCET_INC_REMOTE_SIGNING_KEY'), SIGNING_KEY, 'signing-key'),
      aws: isS3 ? awsCredentials(variable) : undefined,
    },
  };
  if (isOpenToOthers(new URL(settings.s3?.endpoint ?? url)) && !toleratesOthers(settings))
    throw badSetting('plain-http');
  return settings;
}

/** Takes `URL.hostname`, in which IP addresses are already normalized. */
export function isLoopback(hostname: string): boolean {
  return /^(localhost\.?|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

/** Whether others on the network can read and alter the traffic to this address. */
export function isOpenToOthers({ protocol, hostname }: URL): boolean {
  return protocol === 'http:' && !isLoopback(hostname);
}

/** Whether plain HTTP is acceptable: the user has opted in, or no secret is sent and every download is signed. */
export function toleratesOthers({ allowHttp, push, publicKey, secrets }: RemoteSettings): boolean {
  const checksSignatures = publicKey !== undefined || secrets?.signingKey !== undefined;
  return allowHttp === true || (checksSignatures && !push && !secrets?.authorization && !secrets?.aws);
}

export function withoutCredentials(url: URL): string {
  return `${url.protocol}//${url.host}${url.pathname}`;
}

function parseRemoteUrl(text: string): URL {
  if (!/^(https?|s3|file):\/\//i.test(text)) throw badSetting('scheme');
  const url = attempt(() => new URL(text), 'url');
  if (url.search || url.hash) throw badSetting('url-query');
  if (url.protocol === 'file:') attempt(() => fileURLToPath(url), 'folder');
  // A bare slash in a password ends the host early, and would put the rest of the password in the path.
  else if (url.pathname.includes('@')) throw badSetting('url');
  if (url.protocol === 's3:') {
    if (url.username || url.password || !/^[\w.-]+$/.test(url.host)) throw badSetting('bucket');
    attempt(() => decodeURIComponent(url.pathname), 'url');
  }
  return url;
}

function parseSwitch(text: string | undefined, problem: SettingProblem): boolean {
  if (text === undefined || /^(0|false|no|off)$/i.test(text)) return false;
  if (/^(1|true|yes|on)$/i.test(text)) return true;
  throw badSetting(problem);
}

function parseLayout(text: string | undefined): RemoteSettings['layout'] {
  if (text === undefined || text === 'bazel' || text === 'flat') return text;
  throw badSetting('layout');
}

function parseTimeout(seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  if (Number(seconds) > 0 && Number(seconds) <= LONGEST_TIMEOUT_SECONDS) return Number(seconds) * 1000;
  throw badSetting('timeout');
}

function authorization(url: URL, variable: Lookup): string | undefined {
  const [urlUser, urlPassword] = attempt(() => [url.username, url.password].map(decodeURIComponent), 'url');
  const token = matching(variable('LANCET_INC_REMOTE_TOKEN'), HEADER_VALUE, 'token');
  const user = urlUser || variable('LANCET_INC_REMOTE_USER');
  const password = urlPassword || variable('LANCET_INC_REMOTE_PASSWORD');
  if (token && !urlUser && !urlPassword) return `Bearer ${token}`;
  if (password && !user && !urlPassword) throw badSetting('password-without-user');
  // CI may withhold the password and still set the user name. Such a build reads anonymously.
  if (!password && !urlUser) return undefined;
  return `Basic ${Buffer.from(`${user ?? ''}:${password ?? ''}`).toString('base64')}`;
}

function s3Settings(variable: Lookup): S3Settings {
  const endpoint = variable('AWS_ENDPOINT_URL_S3', 'AWS_ENDPOINT_URL');
  attempt(() => endpoint && new URL(endpoint), 'endpoint');
  return {
    region: matching(variable('AWS_REGION', 'AWS_DEFAULT_REGION'), /^[\w-]+$/, 'region'),
    endpoint: matching(endpoint, /^https?:\/\/[^@?#]+$/i, 'endpoint'),
  };
}

function awsCredentials(variable: Lookup): RemoteSecrets['aws'] {
  const [accessKeyId, secretAccessKey, sessionToken] = ['ACCESS_KEY_ID', 'SECRET_ACCESS_KEY', 'SESSION_TOKEN'].map(
    (name) => matching(variable(`AWS_${name}`), HEADER_VALUE, 'aws-credentials'),
  );
  return accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken } : undefined;
}

function networkSettings(variable: Lookup, isS3: boolean): NetworkSettings {
  const caFiles: Record<string, string> = {};
  for (const name of ['NODE_EXTRA_CA_CERTS', 'SSL_CERT_FILE', ...(isS3 ? ['AWS_CA_BUNDLE'] : [])]) {
    const file = variable(name);
    if (file) caFiles[name] = file;
  }
  return {
    httpProxy: variable('http_proxy', 'HTTP_PROXY'),
    httpsProxy: variable('https_proxy', 'HTTPS_PROXY'),
    noProxy: variable('no_proxy', 'NO_PROXY'),
    caFiles,
  };
}

function matching(text: string | undefined, pattern: RegExp, problem: SettingProblem): string | undefined {
  if (text && !pattern.test(text)) throw badSetting(problem);
  return text || undefined;
}

/** Node's own errors quote their input, which may be a secret. */
function attempt<T>(parse: () => T, problem: SettingProblem): T {
  try {
    return parse();
  } catch {
    throw badSetting(problem);
  }
}
