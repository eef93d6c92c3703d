require('./check.cjs');
import entry = require('../net/index.js');

export = entry;
