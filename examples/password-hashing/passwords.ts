// Ordinary functions, which block whichever thread calls them.
import { compareSync, hashSync } from 'bcryptjs';

const COST = 10;

export function hash(password: string): string {
  return hashSync(password, COST);
}

export function compare(password: string, hashed: string): boolean {
  return compareSync(password, hashed);
}
