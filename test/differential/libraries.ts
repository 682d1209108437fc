import type { OPTIMISERS } from './optimisers.ts';

/** Libraries that publish their tests. None of these tests uses the network. */
export interface Library {
  coordinates: string;
  /** It goes through this first, and then also gets the hooks of fixtures/stacked. */
  optimiser?: keyof typeof OPTIMISERS;
  /** What its tests need, beside JUnit. */
  needs?: string[];
  /** The names of the test classes for every run, and for the long one. */
  quick?: string;
  all: string;
}

export const LIBRARIES: Library[] = [
  {
    coordinates: 'org.apache.commons:commons-collections4:4.4',
    needs: ['org.easymock:easymock:5.2.0', 'org.apache.commons:commons-lang3:3.14.0'],
    quick: '.*(\\.(functors|queue|sequence)\\..*|(List|Set)Utils)Test',
    all: '.*Test',
  },
  {
    coordinates: 'org.apache.commons:commons-lang3:3.14.0',
    needs: [
      'org.easymock:easymock:5.2.0',
      'org.junit-pioneer:junit-pioneer:1.9.1',
      'org.hamcrest:hamcrest:2.2',
      'org.apache.commons:commons-text:1.11.0',
    ],
    quick: '.*(\\.(event|exception|function|reflect|stream)\\..*|(Annotation|Class|Serialization)Utils)Test',
    all: '(?!.*(FastDateParser|Concurrency|Performance|HashSetvBitSet|jmh)).*Test',
  },
  {
    coordinates: 'commons-codec:commons-codec:1.16.1',
    needs: ['org.apache.commons:commons-lang3:3.14.0', 'org.hamcrest:hamcrest:2.2', 'commons-io:commons-io:2.15.1'],
    all: '(?!.*(Performance|Crypt|PureJava|Murmur|Base64Test|BaseNCodecTest)).*Test',
  },
  {
    coordinates: 'org.apache.commons:commons-text:1.11.0',
    optimiser: 'ProGuard',
    needs: ['org.assertj:assertj-core:3.24.2', 'commons-io:commons-io:2.15.1', 'org.mockito:mockito-core:4.11.0'],
    quick: '.*(\\.(diff|translate|similarity)\\..*|\\.(StringSubstitutor|StringTokenizer|WordUtils))Test',
    all: '(?!.*(lookup|Interpolator|jmh|Performance)).*Test',
  },
  {
    coordinates: 'org.apache.commons:commons-lang3:3.14.0',
    optimiser: 'R8',
    needs: ['org.easymock:easymock:5.2.0', 'org.junit-pioneer:junit-pioneer:1.9.1', 'org.hamcrest:hamcrest:2.2'],
    quick: '.*(\\.concurrent\\.(?!.*(Timed|Locking)).*|\\.(Fraction|Streams|NumberUtils))Test',
    all: '.*\\.(builder|concurrent|function|math|mutable|stream|text|tuple)\\.(?!.*Concurrency).*Test',
  },
  { coordinates: 'commons-cli:commons-cli:1.6.0', all: '(?!.*(PatternOptionBuilder|TypeHandler)).*Test' },
  {
    coordinates: 'org.apache.commons:commons-math3:3.6.1',
    all: '.*\\.(complex|exception|fraction|geometry\\.euclidean\\.(oned|twod)|stat\\.descriptive)\\..*Test',
  },
];
