require('./check.cjs');
import entry = require('../index.js');

export = entry;
