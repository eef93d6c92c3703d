import type { MillraceError } from '../../native/errors.js';
import type { Target } from '../../native/target.js';
import type { ServerRole } from './setup.js';

/** Where to connect, and what must be found there. */
export interface Location {
  readonly target: Target;
  readonly role?: ServerRole;
}

/** One search for a server, and then the watch on whether that is still the one. */
export interface Search {
  found(location: Location): void;
  /** There is none to be found, or it has been replaced. `refused` if waiting will not help. */
  lost(cause: MillraceError, refused: boolean): void;
}

/** Finds a server whose address can change. */
export interface Locator {
  /** Gives the way to end the search. No event comes before this has returned. */
  search(search: Search): () => void;
}
