/** Marks the classes that match a pattern, and lists them. Each edit to one of them makes both calls run again. */
export default ({ name }) => ({
  name: 'bench',
  select: { name },
  transform: () => ({ addInterfaces: ['java.util.EventListener'] }),
  aggregate(targets, { addResource }) {
    addResource('selected.txt', targets.map((target) => target.name).join('\n'));
  },
});
