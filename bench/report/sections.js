// Words each part's results as Markdown.
import { versionOf } from '../artifacts.js';
import { count, decimal, duration, megabytes, percent, table, times } from './format.js';

export function rivalsOf({ asm, aspectj }) {
  const rivals = [{ ...asm, name: `ASM ${versionOf('asm')} read and write` }];
  return aspectj ? [...rivals, { ...aspectj, name: `AspectJ ${versionOf('aspectjtools')}` }] : rivals;
}

const slowdown = ({ plain, woven }) => times(woven.seconds / plain.seconds, 2);

export function androidSection({ rows, classes, agp, gradle }) {
  const cells = rows.map((row) => [
    row.name,
    duration(row.plain.seconds),
    duration(row.woven.seconds),
    slowdown(row),
    count(row.plain.dexed),
    count(row.woven.dexed),
    row.woven.times.length,
  ]);
  const head = ['Edit', 'No weaver', 'lancet-inc', 'Ratio', 'Classes dexed, no weaver', 'With lancet-inc', 'Runs'];
  return `${table(head, cells)}\n\nThe APK holds ${count(classes)} classes. Android Gradle Plugin ${agp}, Gradle ${gradle}.`;
}

export function androidHeadline({ rows, classes }) {
  const cells = rows
    .filter(({ name }) => name !== 'Nothing')
    .map((row) => [row.name, duration(row.plain.seconds), duration(row.woven.seconds), slowdown(row)]);
  const lead = `**From an edit to the APK**, in an app of ${count(classes)} classes. Medians, with the two apps taking turns:`;
  return `${lead}\n\n${table(['Edit', 'No weaver', 'lancet-inc', 'Ratio'], cells)}`;
}

export function buildsSection(result) {
  const { ours, asm, aspectj, jars } = result;
  const row = (build, woven) => [
    build.name,
    duration(build.seconds),
    times(asm.seconds / build.seconds),
    megabytes(build.peakBytes),
    count(woven),
    build.times.length,
  ];
  const rows = [
    ...ours.map((each) => row(each, each.rewoven)),
    ...rivalsOf(result).map((each) => row(each, each.woven)),
  ];
  const notes = [`The inputs hold ${count(ours[0].classes)} classes, in ${jars} jars and two directories.`];
  if (aspectj) {
    notes.push(`AspectJ wrote ${count(aspectj.classes)} of them and added ${count(aspectj.added)} of its own.`);
  }
  const head = ['Build', 'Time', 'Speed against ASM', 'Peak memory', 'Classes woven', 'Runs'];
  return `${table(head, rows)}\n\n${notes.join(' ')}`;
}

export function headline({ ours: [cold, unchanged, oneClass], asm, aspectj }) {
  const rival = aspectj ? `, and AspectJ ${duration(aspectj.seconds)}` : '';
  return [
    `The weaver alone: on ${count(cold.classes)} classes a cold build takes ${duration(cold.seconds)}, a build after one edited class`,
    `${duration(oneClass.seconds)} and one with nothing changed ${duration(unchanged.seconds)}.`,
    `Only reading and writing the same classes with ASM takes ${duration(asm.seconds)}${rival}.`,
  ].join('\n');
}

export function scaleSection({ small, large }) {
  const row = (name, show, pick) => [name, show(pick(small)), show(pick(large)), times(pick(large) / pick(small))];
  const rows = [
    row('Classes', count, ({ builds }) => builds[0].classes),
    row('Hooks', count, ({ hooks }) => hooks),
    row('Classes woven', count, ({ builds }) => builds[0].woven),
    row('Peak memory, cold', megabytes, ({ builds }) => builds[0].peakBytes),
    ...small.builds.map(({ name }, index) => row(name, duration, ({ builds }) => builds[index].seconds)),
  ];
  const [cold, warm] = large.builds.map((build) => build.times.length);
  return `${table(['', 'One copy', 'Ten copies', 'Growth'], rows)}\n\nRuns: ${cold} cold, ${warm} of each other.`;
}

export function remoteSection({ builds }) {
  const rows = builds.map(({ name, seconds, rewoven, remote, times: runs }) => [
    name,
    duration(seconds),
    percent(seconds / builds[0].seconds),
    count(remote?.requests ?? 0),
    megabytes(remote ? remote.bytesDownloaded + remote.bytesUploaded : 0),
    count(rewoven),
    runs.length,
  ]);
  const head = ['Build', 'Time', 'Of cold', 'Requests', 'Transferred', 'Classes woven', 'Runs'];
  return `${table(head, rows)}\n\nEach output from the remote was identical to that of a build with no remote.`;
}

export function watchSection({ classes, selected, builds }) {
  const rows = builds.map((each) => [
    each.name,
    duration(each.seconds),
    duration(each.worstSeconds),
    each.times.length,
  ]);
  const note = `One of ${count(classes)} classes is edited. The plug-in selects ${count(selected)}, that one among them.`;
  return `${table(['Build', 'Median', 'Worst', 'Edits'], rows)}\n\n${note}`;
}

export function wovenCodeSection({ calls, forks, footprint }) {
  const callRows = calls.map(({ name, nanoseconds, error, allocatedBytes }) => [
    name,
    `${decimal(nanoseconds)} ± ${decimal(error)} ns`,
    `${decimal(allocatedBytes)} B`,
  ]);
  const cost = (added) => (added ? `${count(added.methods)} / ${count(Math.round(added.bytes))}` : '–');
  const sizeRows = footprint.map(({ name, first, further, hookClass }) => [
    name,
    ...[first, further, hookClass].map(cost),
  ]);
  return [
    table(['Call', 'Time', 'Allocated per call'], callRows),
    `JMH ${versionOf('jmh-core')}; forks: ${forks}. The error is the 99.9% confidence interval.`,
    table(['Methods / bytes added', 'First site in a class', 'Each further site', 'Hook class, once'], sizeRows),
  ].join('\n\n');
}
