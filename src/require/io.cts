require('./check.cjs');
import entry = require('../io/index.js');

export = entry;
