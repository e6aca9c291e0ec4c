import type { ValuesOf } from '../../support/document/shape.js';
import type { MATCHER_FIELDS, PRODUCT_FIELDS, ROW_FIELDS, TEST_FIELDS } from './keys.js';
import type { Step } from './steps.js';

/** A device fits when it meets every condition that is given. */
export type Matcher = ValuesOf<typeof MATCHER_FIELDS>;

/** What a row says of its device test. */
export type TestSettings = ValuesOf<typeof TEST_FIELDS>;

/** A forbidden device is a requirement whose `max` is 0. */
export interface Requirement extends ValuesOf<typeof ROW_FIELDS>, TestSettings {
  readonly name: string;
  readonly anyOf: readonly Matcher[];
  readonly min: number;
  readonly max?: number;
}

export interface Product extends ValuesOf<typeof PRODUCT_FIELDS> {
  /** Patterns for the host's model. None means any host. */
  readonly models: readonly string[];
  readonly requirements: readonly Requirement[];
  readonly steps?: readonly Step[];
}

export interface Manifest {
  readonly products: readonly Product[];
  /**
   * Checked apart from the product's, so that asking for a reader in both places does not ask for
   * two.
   */
  readonly extra?: readonly Requirement[];
  /** SHA-256 of the file, in hex. */
  readonly hash: string;
  /** What was passed over or assumed in reading the file. */
  readonly notices?: readonly string[];
}
