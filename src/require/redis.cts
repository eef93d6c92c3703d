require('./check.cjs');
import entry = require('../redis/index.js');

export = entry;
