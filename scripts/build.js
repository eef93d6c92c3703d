import { build } from './steps/compile.js';
import { script } from './steps/failure.js';

await script(() => build(['examples', 'bench']));
