// A user's project, outside the checkout, on a PATH that has Node and a shell and no Rust.

import { cpSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Failure } from '../steps/failure.js';
import { root } from '../steps/paths.js';
import { attempt, run, runNpm } from '../steps/run.js';

/** @param {string} program */
function onPath(program) {
  const folders = (process.env['PATH'] ?? '').split(delimiter);
  const path = folders.map((folder) => join(folder, program)).find(existsSync);
  if (path === undefined) throw new Failure(`no ${program} is on the PATH`);
  return path;
}

export class Project {
  /**
   * @param {string} folder
   * @param {NodeJS.ProcessEnv} [env] For every command that runs in it.
   */
  constructor(folder, env = {}) {
    const bin = join(folder, 'bin');
    mkdirSync(bin, { recursive: true });
    symlinkSync(process.execPath, join(bin, 'node'));
    for (const name of ['npm', 'npx', 'sh', 'cp']) symlinkSync(onPath(name), join(bin, name));
    this.folder = folder;
    this.options = { cwd: folder, quiet: true, env: { PATH: bin, NODE_PATH: undefined, ...env } };
    this.write('package.json', '{ "private": true, "type": "module" }\n');
  }

  /** @param {string} name */
  path(name) {
    return join(this.folder, name);
  }

  /**
   * @param {string} name
   * @param {string} text
   */
  write(name, text) {
    writeFileSync(this.path(name), text);
  }

  /**
   * @param {string} source In the checkout.
   * @param {string} name
   */
  copy(source, name) {
    cpSync(join(root, source), this.path(name), { recursive: true });
  }

  /**
   * @param {string[]} args
   * @param {NodeJS.ProcessEnv} [env]
   */
  npm(args, env) {
    const flags = ['--no-audit', '--no-fund', '--no-update-notifier'];
    return runNpm([...args, ...flags], { ...this.options, env: { ...this.options.env, ...env } });
  }

  /** @param {string[]} args */
  node(...args) {
    return run(process.execPath, args, this.options);
  }

  /**
   * Runs a program that must fail, with output that matches.
   * @param {RegExp} message
   * @param {string[]} args
   * @param {string} [node]
   */
  async expectRefusal(message, args, node = process.execPath) {
    const { code, output } = await attempt(node, args, this.options);
    if (code === 1 && message.test(output)) return;
    throw new Failure(`${output}expected exit code 1 and ${message}, and the code was ${code}`);
  }
}
