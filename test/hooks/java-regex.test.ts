import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { stateMatcher } from '../../src/base/name-matcher.ts';
import { RegexError, translateJavaRegex } from '../../src/hooks/java-regex/translate.ts';
import { runJava } from '../support/java.ts';
import { lines } from '../support/process.ts';
import { suiteWorkspace, writeTree } from '../support/workspace.ts';

const { raw } = String;
const words = (text) => text.trim().split(/\s+/);

// The first line holds the names and each later one a pattern, all in Base64. It answers "invalid" or a digit a name.
const ORACLE = `
import java.io.*; import java.util.*; import java.util.regex.*; import java.util.stream.*;
public class Oracle {
  static String decode(String text) { return new String(Base64.getDecoder().decode(text), java.nio.charset.StandardCharsets.UTF_8); }
  public static void main(String[] args) throws Exception {
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in));
    List<String> names = Stream.of(in.readLine().split(",", -1)).map(Oracle::decode).toList();
    for (String line; (line = in.readLine()) != null;) try {
      Pattern pattern = Pattern.compile(decode(line));
      System.out.println(names.stream().map(name -> pattern.matcher(name).matches() ? "1" : "0").collect(Collectors.joining()));
    } catch (RuntimeException e) { System.out.println("invalid"); }
  } }`;

const SHORT = ['', ...'abA/'].flatMap((a) => ['', ...'ab'].flatMap((b) => ['', ...'abB1'].map((c) => a + b + c)));
const NAMES = [
  ...new Set(SHORT),
  ...Array.from({ length: 128 }, (_, code) => String.fromCharCode(code)),
  ...words(
    'com/app/Main com/app/Main$1 com/app/MainTest COM/APP/MAIN com.app.Main org/lib/Util aaaa abab abcabc a.b a$b',
  ),
  ...'éÉßıİſKσΣςǅ中٣€\u0301\xa0\x85\u2028\u3000\u200d𝐀😀',
  ...['a\n', 'a\r\n', 'a\nb', 'a\r\nb', '\r\n', 'a b', 'a\u2028'],
];

const PROPERTIES = words(`
  Lower Upper ASCII Alpha Digit Alnum Punct Graph Print Blank Cntrl XDigit Space L Lu Ll Lt LC LD L1 all Mn N Nd P Sc Z C
  IsL IsLu IsAlphabetic IsLetter IsLowercase IsUppercase IsTitlecase IsPunctuation IsControl IsWhite_Space IsDigit
  IsHex_Digit IsJoin_Control IsIdeographic IsAssigned IsWord IsAlnum IsBlank IsGraph IsPrint IsAlpha IsLower IsASCII
  IsLatin IsGREEK IsHan sc=Grek script=latin gc=Lu general_category=Nd javaLowerCase javaUpperCase javaTitleCase
  javaAlphabetic javaIdeographic javaDigit javaDefined javaLetter javaLetterOrDigit javaJavaIdentifierStart
  javaJavaIdentifierPart javaUnicodeIdentifierStart javaUnicodeIdentifierPart javaIdentifierIgnorable javaSpaceChar
  javaWhitespace javaISOControl javaMirrored`);

const SUPPORTED = [
  ...words(raw`
    com/app/.* (com|org)/.* a|ab com/app/Main\$\d+ (?!com/).* .*(?<!Test) .*(?<!\$\d{1,3}) ^com/.*$ \Acom.*\z a\Z\n? a$\s* \Ga
    \Qcom.app\E.* \Qa$b a\Q\E+ [\Qa-c\E] \Q\\E \\Q \Qab\E{2} \0141 \x61 \x{1F600} \u0061 \uD83D\uDE00 😀+ \cA \e \a \t \/ \- \é
    a*+a a++b a?+a a{1,3}+a (?>a|ab)b? (?>a*)a (a|ab)++ (a|ab){2}+ (?>(?>a+)b)+ a*?b a{2} a{2,} a{2}{3} {2}a a} a]
    [a-z&&[^b]] [a-c&&b-d&&[^c]] [a[b-d]] [^a[b]] [^a-z&&[^b]] []a] [^]a] [a-] [-a] [a-c-e] [\d-a] [a^] [a&b] [+--] [\w&&\D] [a-[b]]
    \d \D \s \S \w \W \h \H \v \V a\Rb? . (?s). (?d). (?U)\w (?U)\d (?U)\s \pL \PL [^\P{Lu}] a\b.* a\B.* \b\w+\b (?U)\b.
    (?i)com/app/main (?i:a)b a(?i)b (?i)a(?-i)b ((?i)a)b a(?i)b|b (?i)[a-b]+ (?i)[^a] (?i)[Z-a] (?i)é (?iu)é (?iu)k (?iu)σ (?iu)i
    (?iu)[a-z] (?iU)É (?m)a$\s+^b (?m)a$\s+^ (?md)a\r$\n^b (?d)a$\n (?)a
    (a)\1 (.)(.)\2 (?<x>ab)\k<x> (abc)\1 (a)\11 (?>a)(b)\1 (a|b)+\1 (?<atomic1>a)b++ (a*)*b (|a)+`),
  '',
  '(?x) com / app / .* # any class',
  '(?x) a \\  b',
  '(?x)[a b] +',
  '(?x)a # first\n b',
  ...['', '(?i)', '(?U)'].flatMap((flags) => PROPERTIES.map((name) => raw`${flags}\p{${name}}`)),
];

const INVALID = words(raw`
  ( a) [a [] [^] * a** (?i)* a{ a{x} a{,2} a{2,1} a{1 a{99999999999} [b-a] [a-\d] \y \E [\b] [\1] [\R] \0 \08 \x6 \x{110000}
  \u006 \c \p \p{} \p{L \p{Nope} \p{alpha} \p{IsNope} \p{constructor} \k \k<x> (?<1>a) (?<a_b>a) (?<x>a)(?<x>b) (?z) (?#c) (?P<x>a)
  (?<=(a|bb)*)a (?<=(a|b){2})a`).concat('a\\');

const REFUSED = {
  '\\X': 'grapheme cluster',
  '\\b{g}': 'grapheme boundary',
  '\\N{DIGIT ONE}': 'given by name',
  '\\p{InGreek}': 'Unicode block',
  '(?c)a': 'canonical equivalence',
  '(a)?\\1': 'may not have matched',
  '(?:(a)|b)\\1': 'may not have matched',
  '(?i)(a)\\1': 'under (?i)',
  '(?<=a{1,2}+)b': 'look-behind',
  '(?>(|a)*)': 'can be empty',
  '(a|^){2}': 'counted repetition',
  '[a&&]': '"&&" with nothing',
};

function randomPatterns(numRuns) {
  const of = (text) => fc.constantFrom(...words(text));
  const concat = (...parts) => fc.tuple(...parts).map((texts) => texts.join(''));
  const some = (part, maxLength) => fc.array(part, { minLength: 1, maxLength }).map((texts) => texts.join(''));
  const { pattern } = fc.letrec((tie) => ({
    set: concat(
      of('[ [ [^'),
      some(fc.oneof({ maxDepth: 2 }, of(raw`a b A a-b \w \D / && - ^`), tie('set')), 4),
      of(']'),
    ),
    group: concat(of('( ( (?: (?> (?= (?! (?<= (?<! (?i: (?-i:'), tie('pattern'), of(')')),
    atom: fc.oneof({ maxDepth: 3 }, of(raw`a a a b b . . A / \w \1 \2 \b ^ $ | | (?i)`), tie('group'), tie('set')),
    pattern: some(concat(tie('atom'), fc.oneof(fc.constant(''), of('? * + ?? *? +? ?+ *+ ++ {2} {0,2} {1,2}+'))), 3),
  }));
  const noise = some(of(raw`a b [ ] [^ ( ) (? (?x) { } 1 , - & && \ \Q \E ^ $ * + ? | . : < > = ! # i`), 7);
  return fc.sample(fc.oneof(pattern, noise), { seed: 1, numRuns });
}

const RANDOM = randomPatterns(Number(process.env.REGEX_RUNS ?? 4000));

const folder = suiteWorkspace();
const java = new Map();

beforeAll(() => {
  const patterns = [...SUPPORTED, ...INVALID, ...Object.keys(REFUSED), ...RANDOM];
  const encode = (text) => Buffer.from(text).toString('base64');
  const input = `${[NAMES.map(encode).join(','), ...patterns.map(encode)].join('\n')}\n`;
  const answers = lines(runJava(['Oracle.java'], { cwd: writeTree(folder, { 'Oracle.java': ORACLE }), input }));
  for (const [index, pattern] of patterns.entries()) {
    java.set(
      pattern,
      answers[index] === 'invalid' ? 'invalid' : NAMES.filter((_, name) => answers[index][name] === '1'),
    );
  }
});

function matchedNames(pattern) {
  try {
    const { source, flags } = translateJavaRegex(pattern);
    const regex = new RegExp(source, flags);
    const matched = NAMES.filter((name) => regex.test(name));
    if (!/\\k<group/.test(source) && !/\d{4}/.test(pattern)) {
      const states = stateMatcher(source, flags);
      expect(
        NAMES.filter((name) => states.test(name)),
        pattern,
      ).toEqual(matched);
    }
    return matched;
  } catch (error) {
    if (!(error instanceof RegexError)) throw error;
    return error.message.endsWith('is not supported') ? 'unsupported' : 'invalid';
  }
}

function disagreements(patterns) {
  return patterns.flatMap((pattern) => {
    const [ours, theirs] = [matchedNames(pattern), java.get(pattern)];
    if (!Array.isArray(ours) || !Array.isArray(theirs))
      return ours === theirs ? [] : [`${pattern}: ${ours} / ${theirs}`];
    const differing = NAMES.filter((name) => ours.includes(name) !== theirs.includes(name));
    return differing.length > 0 ? [`${pattern}: ${JSON.stringify(differing)}`] : [];
  });
}

describe('against java.util.regex', () => {
  test('each construct matches the same names', () => {
    expect(SUPPORTED.filter((pattern) => java.get(pattern) === 'invalid')).toEqual([]);
    expect(disagreements(SUPPORTED)).toEqual([]);
  });

  test('what Java refuses is refused', () => {
    expect(INVALID.filter((pattern) => java.get(pattern) !== 'invalid')).toEqual([]);
    expect(INVALID.filter((pattern) => Array.isArray(matchedNames(pattern)))).toEqual([]);
  });

  test.each(Object.entries(REFUSED))('%s is valid Java, but is refused with its cause', (pattern, cause) => {
    expect(java.get(pattern)).not.toBe('invalid');
    expect(() => translateJavaRegex(pattern)).toThrow(cause);
  });

  test('random patterns agree, or are called unsupported', () => {
    const supported = RANDOM.filter((pattern) => matchedNames(pattern) !== 'unsupported');
    expect(supported.length).toBeGreaterThan(RANDOM.length * 0.6);
    expect(disagreements(supported)).toEqual([]);
  });
});

test('the pattern keeps the text that the user wrote', () => {
  expect(translateJavaRegex('app/.*').java).toBe('app/.*');
});

test('endless nesting is refused without overflowing the stack', () => {
  expect(() => translateJavaRegex(`${'('.repeat(30_000)}${')'.repeat(30_000)}`)).toThrow(RegexError);
});
