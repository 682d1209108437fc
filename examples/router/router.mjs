const ROUTE = 'lib.Route';
const TABLE = 'lib.RouteTable';
const PUBLIC = 0x0001;

/**
 * Lists every class with a `@Route` in one generated class, which `ServiceLoader` finds.
 * @type {import('lancet-inc').PluginFactory<{ className: string }>}
 */
export default ({ className }) => ({
  name: 'router',
  select: { annotatedWith: ROUTE },
  aggregate(targets, { addClass, addResource, report }) {
    const routes = new Map();
    for (const { name, access, annotations } of targets) {
      const path = annotations[ROUTE]?.value;
      if (routes.has(path)) report('error', `${routes.get(path)} and ${name} both have the route ${path}`);
      else if (!(access & PUBLIC)) report('error', `${name} has the route ${path}, but is not public`);
      else routes.set(path, name);
    }
    const body = [...routes].map(([path, name]) => ({
      on: { parameter: 0 },
      owner: 'java.util.Map',
      ownerIsInterface: true,
      call: 'put',
      parameters: ['java.lang.Object', 'java.lang.Object'],
      returns: 'java.lang.Object',
      arguments: [path, { class: name }],
    }));
    addClass({
      name: className,
      interfaces: [TABLE],
      methods: [{ name: 'addTo', parameters: ['java.util.Map'], body }],
    });
    addResource(`META-INF/services/${TABLE}`, `${className}\n`);
  },
});
