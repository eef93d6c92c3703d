// The process of one bound, so that none inherits another's heap or compiled code.
import { BOUNDS } from './catalog.js';

const [name = '', url = ''] = process.argv.slice(2);
await BOUNDS.get(name)!(url);
