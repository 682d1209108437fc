// The build times as bars on a linear scale. It has its own background, to be legible on light and dark pages.
import { count, duration } from './format.js';
import { rivalsOf } from './sections.js';

const [WIDTH, MARGIN, TITLE_HEIGHT, ROW_HEIGHT, BAR_HEIGHT] = [760, 16, 48, 30, 18];
const [BAR_LEFT, BAR_ROOM, GAP] = [270, 410, 8];
const [OURS, RIVAL, INK, PAPER] = ['#0969da', '#8c959f', '#1f2328', '#ffffff'];

/** A bar longer than this many times the ASM pass is cut, or no other could be seen. */
const LONGEST = 1.5;

function row({ name, seconds, color }, index, fullSeconds) {
  const top = TITLE_HEIGHT + index * ROW_HEIGHT;
  const baseline = top + BAR_HEIGHT - 4;
  const length = Math.max(1, Math.round(Math.min(1, seconds / fullSeconds) * BAR_ROOM));
  const cut = `<path d="M${BAR_LEFT + length - 24} ${top - 2}l-8 ${BAR_HEIGHT + 4}h6l8 -${BAR_HEIGHT + 4}z" fill="${PAPER}"/>`;
  return [
    `<text x="${BAR_LEFT - GAP}" y="${baseline}" text-anchor="end">${name}</text>`,
    `<rect x="${BAR_LEFT}" y="${top}" width="${length}" height="${BAR_HEIGHT}" fill="${color}"/>`,
    ...(seconds > fullSeconds ? [cut] : []),
    `<text x="${BAR_LEFT + length + GAP}" y="${baseline}">${duration(seconds)}</text>`,
  ];
}

export function chart(result) {
  const bars = [
    ...rivalsOf(result)
      .reverse()
      .map((rival) => ({ ...rival, color: RIVAL })),
    ...result.ours.map((build) => ({ ...build, name: `lancet-inc, ${build.name.toLowerCase()}`, color: OURS })),
  ];
  const fullSeconds = Math.min(Math.max(...bars.map(({ seconds }) => seconds)), result.asm.seconds * LONGEST);
  const height = TITLE_HEIGHT + bars.length * ROW_HEIGHT;
  const title = `Time to build ${count(result.ours[0].classes)} classes on ${result.machine.cores} cores`;
  const frame = `width="${WIDTH}" height="${height}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${frame} viewBox="0 0 ${WIDTH} ${height}" role="img"
font-family="Helvetica, Arial, sans-serif" font-size="14" fill="${INK}">
<title>${title}</title>
<rect ${frame} fill="${PAPER}"/>
<text x="${MARGIN}" y="${MARGIN * 1.75}" font-weight="bold">${title}</text>
${bars.flatMap((bar, index) => row(bar, index, fullSeconds)).join('\n')}
</svg>
`;
}
