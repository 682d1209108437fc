// Builds on a machine that has a JDK and no Node. Every request goes to a server of this file, on loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { connect } from 'node:net';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { makeJar, readJar } from '../support/jar.ts';
import { runMain } from '../support/java.ts';
import { QUICK_MAVEN, TOOLS } from '../support/maven.ts';
import { API, IMPORTS, ids, PLUGIN, plugin, pom } from '../support/maven-project.ts';
import { compileLauncher, NODE_VERSION, PINNED, PINS, pinsFor, suiteServer } from '../support/node-mirror.ts';
import { outputOf } from '../support/process.ts';
import { releasedRepository } from '../support/release.ts';
import { readTree, suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { VERSION } from './gradle-tools.ts';

const scratch = suiteWorkspace();
const NAME = `node-v${NODE_VERSION}-linux-${process.arch}`;
const ARCHIVE = `/dist/v${NODE_VERSION}/${NAME}.tar.gz`;
const LOGIN = `Basic ${Buffer.from('me:p@ss word').toString('base64')}`;
const STORE_PASSWORD = 'not-secret';

let [archive, port, tlsPort, proxyPort] = [Buffer.alloc(0), 0, 0, 0];
let requests: string[];
let proxied: string[];
beforeEach(() => {
  [requests, proxied] = [[], []];
});

const ANSWERS = {
  dist: (_, response) => response.end(archive),
  slow: (_, response) => setTimeout(() => response.end(archive), 3000),
  cut: (_, response) =>
    response
      .writeHead(200, { 'content-length': archive.length })
      .end(archive.subarray(0, 999), () => response.destroy()),
  portal: (_, response) => response.end('<html>Please log in</html>'),
  moved: (_, response) => response.writeHead(302, { location: ARCHIVE }).end(),
  private: (request, response) => response.writeHead(request.headers.authorization === LOGIN ? 200 : 401).end(archive),
};

function mirror(request, response) {
  requests.push(request.url);
  const answer = request.url.endsWith(ARCHIVE.slice('/dist'.length)) && ANSWERS[request.url.split('/')[1]];
  if (answer) answer(request, response);
  else response.writeHead(404).end();
}

/** It wants a password, and passes requests on to this file's mirror alone. */
const proxy = createServer((request, response) => {
  if (request.headers['proxy-authorization'] !== LOGIN) return response.writeHead(407).end();
  proxied.push(request.url);
  request.url = new URL(request.url).pathname;
  mirror(request, response);
}).on('connect', (request, socket) => {
  if (request.headers['proxy-authorization'] !== LOGIN) return socket.end('HTTP/1.1 407 No\r\n\r\n');
  proxied.push(`CONNECT ${request.url}`);
  const server = connect(tlsPort, '127.0.0.1', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
  for (const each of [server, socket]) each.on('error', () => {});
  socket.pipe(server).pipe(socket);
});
const tlsServer = createTlsServer(mirror);
const starts = [createServer(mirror), tlsServer, proxy].map((server) => suiteServer(server));

beforeAll(async () => {
  const folder = writeTree(join(scratch, 'archive'), { [`${NAME}/${'a long name/'.repeat(12)}README.md`]: 'first' });
  fs.cpSync(process.execPath, join(folder, NAME, 'bin/node'));
  outputOf('tar', ['--sort=name', '-I', 'gzip -1', '-cf', 'node.tar.gz', NAME], { cwd: folder });
  archive = fs.readFileSync(join(folder, 'node.tar.gz'));
  const subject = ['-subj', '/CN=mirror', '-addext', 'subjectAltName=IP:127.0.0.1'];
  outputOf('openssl', ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', 'key', '-out', 'cert', ...subject], {
    cwd: folder,
  });
  outputOf(
    'keytool',
    ['-importcert', '-noprompt', '-file', 'cert', '-keystore', '../trusted', '-storepass', STORE_PASSWORD],
    { cwd: folder },
  );
  tlsServer.setSecureContext({
    key: fs.readFileSync(join(folder, 'key')),
    cert: fs.readFileSync(join(folder, 'cert')),
  });
  [port, tlsPort, proxyPort] = await Promise.all(starts.map((start) => start()));
});

/** Runs a program with an empty home, in a view of the file system in which no Node is installed. */
async function withoutNode(cwd: string, command: string[], more = {}) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/bin', '/usr/local/bin'];
  const nodes = folders.map((each) => join(each, 'node')).filter((each) => fs.existsSync(each));
  const hide = 'while [ "$1" != -- ]; do mount --bind /dev/null "$1" || exit; shift; done; shift; exec "$@"';
  const env = { ...process.env, HOME: cwd, NVM_DIR: '', FNM_DIR: '', VOLTA_HOME: '', ...more };
  const hidden = new Set(nodes.map((each) => fs.realpathSync(each)));
  const child = spawn('unshare', ['--map-root-user', '--mount', 'sh', '-c', hide, '-', ...hidden, '--', ...command], {
    cwd,
    env,
  });
  const [[status], ...printed] = await Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
  return { status, log: printed.join('') };
}

const at = (path: string) => `http://127.0.0.1:${port}/${path}`;
const logOf = (pattern) => expect.stringMatching(pattern);

describe('the launcher', () => {
  const classes = join(scratch, 'launcher');
  beforeAll(() => compileLauncher(classes, pinsFor(archive)));
  const supply = (cwd, settings, classpath = classes) => {
    const properties = Object.entries(settings).map(([name, value]) => `-D${name}=${value}`);
    return withoutNode(cwd, ['java', '-cp', classpath, ...properties, 'SupplyNode']);
  };
  const programIn = (cwd) => join(cwd, 'home', NAME, 'node');
  const expectSupplied = async (cwd, settings) =>
    expect(await supply(cwd, settings)).toEqual({ status: 0, log: expect.stringContaining(programIn(cwd)) });
  const throughProxy = (protocol, password = 'p@ss word') => ({
    [`${protocol}.proxyHost`]: '127.0.0.1',
    [`${protocol}.proxyPort`]: proxyPort,
    [`${protocol}.proxyUser`]: 'me',
    [`${protocol}.proxyPassword`]: password,
    'http.nonProxyHosts': '',
    'javax.net.ssl.trustStore': join(scratch, 'trusted'),
    'javax.net.ssl.trustStorePassword': STORE_PASSWORD,
  });

  test('builds that start together share one download', async () => {
    const cwd = testWorkspace();
    await Promise.all([1, 2, 3].map(() => expectSupplied(cwd, { mirror: at('slow') })));
    expect(requests).toHaveLength(1);
    expect(outputOf(programIn(cwd), ['--version']).trim()).toBe(process.version);
  });

  test('a program that was altered is fetched again, and one that was only touched is not', async () => {
    const cwd = testWorkspace();
    await expectSupplied(cwd, { mirror: `${at('moved')}/` });
    fs.utimesSync(programIn(cwd), 1, 1);
    await expectSupplied(cwd, { mirror: at('dist'), offline: true, noDownload: true });
    fs.appendFileSync(programIn(cwd), 'more');
    expect(await supply(cwd, { mirror: at('dist'), offline: true })).toMatchObject({ status: 1 });
    await expectSupplied(cwd, { mirror: at('dist') });
    expect(fs.statSync(programIn(cwd)).size).toBe(fs.statSync(process.execPath).size);
  });

  test.each([
    ['cut', /cannot download http.*: .*set the nodeMirror/],
    ['portal', /it is cut off or altered: its SHA-256 is .*set the nodeMirror/],
    ['absent', /the server answers 404\. .*set the nodeMirror/],
  ])('nothing is kept from the mirror "%s"', async (path, message) => {
    const cwd = testWorkspace();
    expect(await supply(cwd, { mirror: at(path) })).toEqual({ status: 1, log: logOf(message) });
    expect(Object.keys(readTree(cwd))).toEqual([`home/${NAME}/lock`]);
  });

  test('the pinned checksums refuse any other archive', async () => {
    const cwd = testWorkspace({ [`pins/${PINS}`]: PINNED });
    const result = await supply(cwd, { mirror: at('dist') }, `pins${delimiter}${classes}`);
    expect(result).toEqual({ status: 1, log: logOf(/its SHA-256 is \w{64}, and not \w{64}/) });
  });

  test.each([
    [{ noDownload: true }, /may not download one\. Set the downloadNode to true\. Or install Node.js 20/],
    [{ offline: true }, /cannot download one offline\. Build once without --offline/],
    [{ mirror: 'mirror/node' }, /^the nodeMirror must be an https:, http: or file: address/],
    [{ 'os.arch': 'riscv64' }, /has none to download for linux-riscv64\. Install Node.js/],
  ])('with %j it asks no server, and says what to change', async (settings, message) => {
    expect(await supply(testWorkspace(), { mirror: at('dist'), ...settings })).toEqual({
      status: 1,
      log: logOf(message),
    });
    expect(requests).toEqual([]);
  });

  test("a mirror's password is sent, and never shown", async () => {
    const withLogin = (login) => ({ mirror: at('private').replace('//', `//${login}@`) });
    const refused = await supply(testWorkspace(), withLogin('me:wrong-word'));
    expect(refused).toEqual({ status: 1, log: logOf(/answers 401/) });
    expect(refused.log).not.toContain('wrong-word');
    await expectSupplied(testWorkspace(), withLogin('me:p%40ss%20word'));
  });

  test('a folder serves as a mirror, offline too', async () => {
    const cwd = testWorkspace({ [`my mirror${ARCHIVE}`]: archive });
    await expectSupplied(cwd, { mirror: pathToFileURL(join(cwd, 'my mirror/dist')).href, offline: true });
  });

  test('HTTPS goes through a proxy that wants a password', async () => {
    const mirror = `https://127.0.0.1:${tlsPort}/dist`;
    const refused = await supply(testWorkspace(), { mirror, ...throughProxy('https', 'wrong') });
    expect(refused).toEqual({ status: 1, log: logOf(/the proxy answers 407\. Check the build's proxy settings/) });
    await expectSupplied(testWorkspace(), { mirror, ...throughProxy('https') });
    expect(proxied).toEqual([`CONNECT 127.0.0.1:${tlsPort}`]);
  });

  test('a host that is exempt from the proxy is asked directly', async () => {
    await expectSupplied(testWorkspace(), {
      mirror: at('dist'),
      ...throughProxy('http'),
      'http.nonProxyHosts': 'a.b|127.*',
    });
    expect([proxied, requests]).toEqual([[], [ARCHIVE]]);
  });
});

describe('with no Node on the machine', () => {
  const repository = join(scratch, 'repository');
  const SOURCES = {
    'src/main/java/app/Main.java': `package app; public class Main { static String word() { return "plain"; }
      public static void main(String[] x) { System.out.println("got " + word()); } }`,
    'src/main/java/app/Hooks.java': `package app; ${IMPORTS} public class Hooks {
      @Insert("word") @TargetClass("app.Main") public static String hook() { return "<" + Origin.call() + ">"; } }`,
  };
  const edit = (cwd) =>
    writeTree(cwd, {
      'src/main/java/app/Main.java': SOURCES['src/main/java/app/Main.java'].replace('plain', 'edited'),
    });
  const expectAllProxied = () => {
    expect(proxied[0]).toBe(at(ARCHIVE.slice(1)));
    expect(proxied[1]).toContain(at('cache/'));
    expect(proxied).toHaveLength(requests.length);
    requests = [];
  };

  beforeAll(async () => {
    const files = Object.entries(readTree(releasedRepository())).filter(([name]) => /\.(jar|pom)$/.test(name));
    writeTree(repository, Object.fromEntries(files));
    for (const [name, bytes] of files.filter(([each]) => /-(gradle|maven-plugin)-[\d.]+\.jar$/.test(each))) {
      const entries = await readJar(bytes);
      const weaver = await readJar(entries['lancet/inc/launcher/weaver.zip']);
      expect(Object.keys(weaver).filter((each) => each.startsWith('dist/bundle'))).toEqual(['dist/bundle.js']);
      expect(String(entries[PINS])).toBe(PINNED);
      writeTree(repository, { [name]: await makeJar({ ...entries, [PINS]: pinsFor(archive) }, 'STORE') });
    }
  });

  test('Gradle downloads one through its proxy, weaves and runs, and does so again offline', async () => {
    const cwd = testWorkspace({
      ...SOURCES,
      'settings.gradle': `pluginManagement { repositories { maven { url = uri('${repository}') } } }`,
      'build.gradle': `plugins { id 'application'; id 'lancet-inc' version '${VERSION}' }
        application.mainClass = 'app.Main'
        lancetInc.args('--remote=${at('cache')}')`,
      'home/gradle.properties': `lancet-inc.nodeMirror=${at('dist')}
        systemProp.http.proxyHost=127.0.0.1
        systemProp.http.proxyPort=${proxyPort}
        systemProp.http.proxyUser=me
        systemProp.http.proxyPassword=p@ss word
        systemProp.http.nonProxyHosts=
        org.gradle.jvmargs=${QUICK_MAVEN.MAVEN_OPTS}`,
    });
    const gradle = (...flags) =>
      withoutNode(cwd, [
        join(TOOLS, 'gradle-8.11.1/bin/gradle'),
        '-g',
        'home',
        '--no-daemon',
        '--configuration-cache',
        'run',
        ...flags,
      ]);
    expect(await gradle('-Plancet-inc.downloadNode=false')).toEqual({
      status: 1,
      log: logOf(/Set lancetInc.downloadNode to true/),
    });
    expect(await gradle()).toEqual({ status: 0, log: logOf(/downloading Node.js.*got <plain>/s) });
    expectAllProxied();
    expect(fs.existsSync(join(cwd, 'home/caches/lancet-inc', NAME, 'node'))).toBe(true);
    edit(cwd);
    expect(await gradle('--offline')).toEqual({ status: 0, log: logOf(/got <edited>/) });
    expect(requests).toEqual([]);
  });

  test('Maven downloads one through its proxy, weaves and runs, and does so again offline', async () => {
    const url = `<id>lancet-inc</id><url>${pathToFileURL(repository)}</url>`;
    const cwd = testWorkspace({
      ...SOURCES,
      'pom.xml': pom(
        `${ids('shop:bare:1')}<repositories><repository>${url}</repository></repositories>
         <pluginRepositories><pluginRepository>${url}</pluginRepository></pluginRepositories>
         <properties><maven.compiler.release>8</maven.compiler.release><lancet-inc.args>--remote=${at('cache')}</lancet-inc.args>
           <lancet-inc.nodeMirror>${at('dist')}</lancet-inc.nodeMirror></properties>`,
        [API],
        [plugin('compiler:3.13.0'), PLUGIN],
      ),
      'proxied.xml': `<settings><proxies><proxy><host>127.0.0.1</host><port>${proxyPort}</port>
        <username>me</username><password>p@ss word</password></proxy></proxies></settings>`,
    });
    // Its own local repository, since the plug-in here has other checksums than the one that the other tests install.
    const local = join(TOOLS, 'maven-repository-without-node');
    fs.rmSync(join(local, 'lancet'), { recursive: true, force: true });
    const maven = (...flags) =>
      withoutNode(cwd, ['mvn', '-B', '-ntp', `-Dmaven.repo.local=${local}`, 'process-classes', ...flags], {
        MAVEN_OPTS: `${QUICK_MAVEN.MAVEN_OPTS} -Duser.home=${cwd}`,
      });
    // This build also fetches Maven's own plug-ins, so that the next asks the proxy for nothing else.
    expect(await maven('-Dlancet-inc.downloadNode=false')).toEqual({
      status: 1,
      log: logOf(/Set -Dlancet-inc.downloadNode/),
    });
    expect(await maven('-s', 'proxied.xml')).toEqual({ status: 0, log: logOf(/downloading Node.js/) });
    expectAllProxied();
    expect(runMain(['target/classes'], 'app.Main', { cwd })).toBe('got <plain>\n');
    expect(fs.existsSync(join(cwd, '.m2/lancet-inc', NAME, 'node'))).toBe(true);
    edit(cwd);
    expect(await maven('--offline')).toMatchObject({ status: 0 });
    expect([runMain(['target/classes'], 'app.Main', { cwd }), requests]).toEqual(['got <edited>\n', []]);
  });
});
