// The self-signed certificate for `localhost` that the Rust tests use, and its key.
import { readFileSync } from 'node:fs';

const folder = new URL('../../crates/io/tests/tls/', import.meta.url);

export const cert = readFileSync(new URL('cert.pem', folder), 'utf8');
export const key = readFileSync(new URL('key.pem', folder), 'utf8');
