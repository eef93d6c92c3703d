require('./check.cjs');
import entry = require('../testing/index.js');

export = entry;
