// Builds the Maven plug-in for `npm run release`. Its descriptor, plugin.xml, is written from the table of goals here.
import path from 'node:path';
import { compile, fetchJars, ROOT, readTree, zip } from './jars.js';
import { LAUNCHER_SOURCES } from './launcher.js';
import { coordinatesXml } from './repository.js';

const GROUP = 'lancet.inc';
const ARTIFACT = 'lancet-inc-maven-plugin';
const NAME = 'lancet-inc Maven plug-in';
const DESCRIPTION = 'Weaves Lancet hooks into a module and its dependencies.';
const SOURCES = path.join(ROOT, 'maven', 'src', 'main', 'java');
/** The oldest Maven that the plug-in is for, which it is compiled against. */
const MAVEN_VERSION = '3.8.1';
const GSON = ['com.google.code.gson', 'gson', '2.11.0'];

const STRING = 'java.lang.String';
const FILE = 'java.io.File';
const LIST = 'java.util.List';

const expression = (text) => `$\{${text}}`;
/** A value that Maven supplies. */
const given = (name, type) => ({ name, type, defaultValue: expression(name), isFixed: true });
/** A value that the user may set, in the POM or as a property. */
const option = (name, type, description, more) => ({
  name,
  type,
  description,
  property: `lancet-inc.${name}`,
  ...more,
});

const COMMON = [
  given('project', 'org.apache.maven.project.MavenProject'),
  given('session', 'org.apache.maven.execution.MavenSession'),
  option('skip', 'boolean', 'Skips the goal. A skipped weave puts the compiled classes back.', {
    defaultValue: 'false',
  }),
  option('node', STRING, 'The Node.js program. By default it is looked for on the PATH and in the usual places.'),
  option('nodeMirror', STRING, 'Where Node.js is downloaded from, in place of https://nodejs.org/dist.'),
  option('downloadNode', 'boolean', 'Downloads Node.js on a machine that has none.', { defaultValue: 'true' }),
  option('cacheDirectory', FILE, "The weaver's cache. One outside the build directory outlives clean.", {
    defaultValue: `${expression('project.build.directory')}/lancet-inc/cache`,
  }),
];

const GOALS = [
  {
    goal: 'weave',
    className: 'WeaveMojo',
    description: "Weaves the module's classes and its run-time dependencies. Later goals see the woven ones.",
    xml: '<phase>process-classes</phase><requiresDependencyResolution>compile+runtime</requiresDependencyResolution>',
    parameters: [
      option('strict', 'boolean', 'Fails the build on warnings.', { defaultValue: 'false' }),
      option('debugHooks', 'boolean', 'Lets a debugger step through the source of hooks.', { defaultValue: 'false' }),
      option('includes', LIST, 'Patterns of the only classes to weave, such as com.shop.**.'),
      option('excludes', LIST, 'Patterns of classes never to weave.'),
      option('disabledHooks', LIST, 'Hooks or hook classes to switch off.'),
      option('configFile', FILE, 'A lancet-inc.config.json, for plug-ins and the remote cache.'),
      option('args', LIST, 'Further arguments of lancet-inc weave, one in each element.'),
      option('jdkToolchain', 'java.util.Map', "Requirements for the JDK of the hierarchy. By default the compiler's.", {
        property: undefined,
      }),
    ],
    components: {
      projectHelper: 'org.apache.maven.project.MavenProjectHelper',
      repositories: 'org.eclipse.aether.RepositorySystem',
      toolchains: 'org.apache.maven.toolchain.ToolchainManager',
    },
  },
  {
    goal: 'why',
    className: 'WhyMojo',
    description: 'Explains what the last weave did with a class, a method or a hook.',
    parameters: [
      option('className', STRING, 'A class, a method, a hook, or a frame of a stack trace.', { property: 'class' }),
    ],
  },
  {
    goal: 'hooks',
    className: 'HooksMojo',
    description: 'Lists the hooks of the last weave, with the classes that they hit.',
    parameters: [option('sites', 'boolean', 'Lists every site.', { defaultValue: 'false' })],
  },
  {
    goal: 'report',
    className: 'ReportMojo',
    description: 'Writes a page that shows what the last weave did.',
    parameters: [
      option('outputDirectory', FILE, 'The folder for lancet-inc.html.', {
        defaultValue: `${expression('project.build.directory')}/reports`,
      }),
    ],
  },
];

const elements = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${value}</${name}>`)
    .join('');
const each = (items, render) => items.map((item) => `\n      ${render(item)}`).join('');

function parameterXml({ name, type, description = '', isFixed = false }) {
  return elements({ parameter: elements({ name, type, required: isFixed, editable: !isFixed, description }) });
}

function configurationXml({ name, type, defaultValue, property }) {
  const otherwise = defaultValue === undefined ? '' : ` default-value="${defaultValue}"`;
  return `<${name} implementation="${type}"${otherwise}>${property ? expression(property) : ''}</${name}>`;
}

function mojoXml({ goal, className, description, xml = '', parameters, components = {} }) {
  const all = [...COMMON, ...parameters];
  const configured = all.filter(({ defaultValue, property }) => defaultValue ?? property);
  const requirement = ([field, role]) => elements({ requirement: elements({ role, 'field-name': field }) });
  return `
  <mojo>
    ${elements({ goal, description, implementation: `lancet.inc.maven.${className}`, language: 'java' })}
    ${elements({ instantiationStrategy: 'per-lookup', requiresProject: true, threadSafe: true })}${xml}
    <parameters>${each(all, parameterXml)}</parameters>
    <configuration>${each(configured, configurationXml)}</configuration>
    <requirements>${each(Object.entries({ ...components, decrypter: 'org.apache.maven.settings.crypto.SettingsDecrypter' }), requirement)}</requirements>
  </mojo>`;
}

function descriptor(version) {
  return `<?xml version="1.0" encoding="UTF-8"?>
<plugin>
  ${elements({ name: NAME, description: DESCRIPTION })}
  ${coordinatesXml(GROUP, ARTIFACT, version)}
  ${elements({ goalPrefix: 'lancet-inc', requiredJavaVersion: '1.8', requiredMavenVersion: MAVEN_VERSION })}
  <mojos>${GOALS.map(mojoXml).join('')}</mojos>
</plugin>
`;
}

/** `launcher` holds the classes that find Node and run the weaver, and the weaver itself. */
export async function releaseMavenPlugin(repository, launcher) {
  const sources = [LAUNCHER_SOURCES, SOURCES];
  const classes = compile(sources, fetchJars([`org.apache.maven:maven-core:${MAVEN_VERSION}`, GSON.join(':')]));
  repository.publish({
    group: GROUP,
    artifact: ARTIFACT,
    name: NAME,
    description: DESCRIPTION,
    packaging: 'maven-plugin',
    xml: elements({
      prerequisites: elements({ maven: MAVEN_VERSION }),
      dependencies: elements({ dependency: coordinatesXml(...GSON) }),
    }),
    files: {
      '.jar': await zip({ ...launcher, ...classes, 'META-INF/maven/plugin.xml': descriptor(repository.version) }),
      '-sources.jar': await zip(Object.assign({}, ...sources.map((folder) => readTree(folder)))),
    },
  });
  // With this, and the group among the settings' <pluginGroups>, `mvn lancet-inc:why` works in any folder.
  const plugin = elements({ name: NAME, prefix: 'lancet-inc', artifactId: ARTIFACT });
  repository.write(
    path.join(...GROUP.split('.'), 'maven-metadata.xml'),
    elements({ metadata: elements({ plugins: elements({ plugin }) }) }),
  );
}
