/**
 * Gives each `@Stamped` class X a class X_BT, whose `time()` returns milliseconds since 1970. The time is an option and
 * not the clock's, because a result is reused for as long as the class, the options and this code stay the same.
 * @type {import('lancet-inc').PluginFactory<{ time: string }>}
 */
export default ({ time }) => {
  const milliseconds = Date.parse(time);
  if (Number.isNaN(milliseconds)) throw new Error('the option "time" must be like 2026-01-15T09:30:00Z');
  return {
    name: 'build-stamps',
    select: { annotatedWith: 'app.Stamped' },
    generate(target, { addClass }) {
      addClass({
        name: `${target.name}_BT`,
        methods: [{ name: 'time', static: true, returns: 'long', body: [milliseconds] }],
      });
    },
  };
};
