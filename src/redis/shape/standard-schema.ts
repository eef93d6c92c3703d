import { ignore, isThenable } from '../../task/internal.js';
import { Misfit } from './misfit.js';

interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

type Verdict<T> =
  { readonly value: T; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

/** A validator that follows Standard Schema, as those of Zod, Valibot, ArkType and Effect do. */
export interface StandardSchema<T = unknown> {
  readonly '~standard': {
    /** Checks a value. One that answers with a promise fails the call. */
    readonly validate: (value: unknown) => Verdict<T> | Promise<Verdict<T>>;
  };
}

export function isStandardSchema(value: unknown): value is StandardSchema {
  return typeof (value as StandardSchema | undefined)?.['~standard']?.validate === 'function';
}

/** What `schema` makes of `value`. The validator's issues are the `cause` of what it throws. */
export function validate<T>(schema: StandardSchema<T>, value: unknown): T {
  const verdict = schema['~standard'].validate(value);
  if (isThenable(verdict)) {
    verdict.then(undefined, ignore);
    throw new Misfit('needs a validator that answers at once, not with a promise');
  }
  if (!verdict.issues) return verdict.value;
  const [first] = verdict.issues;
  const misfit = new Misfit(`is not valid: ${first?.message}`, { cause: verdict.issues });
  for (const step of first?.path?.toReversed() ?? []) {
    const key = typeof step === 'object' ? step.key : step;
    Misfit.within(typeof key === 'number' ? key : String(key), misfit);
  }
  throw misfit;
}
