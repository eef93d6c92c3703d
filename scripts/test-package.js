// Installs the package in each way that a user can, and uses it from outside the checkout.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle } from './package/bundles.js';
import { Project } from './package/project.js';
import { refuseBadInstalls } from './package/refusals.js';
import { startRegistry } from './package/registry.js';
import { installTools } from './package/tools.js';
import { use } from './package/use.js';
import { fromGit, fromRegistry, fromTarball, packWithStandIns } from './package/ways.js';
import { startRedis } from './redis-server.js';
import { choose, runChecks } from './steps/checks.js';
import { build } from './steps/compile.js';
import { script } from './steps/failure.js';
import { root } from './steps/paths.js';
import { run } from './steps/run.js';

await script(async (names) => {
  const chosen = choose({ lint, registry, tarball, git }, names);
  await build([]);
  const { currentPlatform } = await import(
    pathToFileURL(join(root, 'dist/native/platform.js')).href
  );
  const platform = currentPlatform();
  const tools = await installTools();
  const redis = await startRedis();
  const env = { REDIS_URL: redis.url };
  const work = mkdtempSync(join(tmpdir(), 'millrace-package-'));
  /** @type {string[]} */
  let release;
  try {
    release = await packWithStandIns(join(work, 'release'));
    await runChecks(chosen);
  } finally {
    await redis.stop();
    rmSync(work, { recursive: true, force: true });
  }

  async function lint() {
    const main = /** @type {string} */ (release.at(-1));
    await run(join(tools, 'publint'), ['run', '--strict', main]);
    // The default profile adds the resolution of Node 10, which knows no `exports`.
    await run(join(tools, 'attw'), ['--profile=node16', '--no-color', main]);
  }

  async function registry() {
    const server = await startRegistry(join(work, 'server'), tools);
    try {
      const project = new Project(join(work, 'registry'), { ...env, ...server.env });
      await fromRegistry(project, release, platform);
      await use(project);
      await bundle(project, tools);
      await refuseBadInstalls(project, platform);
    } finally {
      await server.stop();
    }
  }

  async function tarball() {
    const project = new Project(join(work, 'tarball'), env);
    await fromTarball(project, platform);
    await use(project);
  }

  async function git() {
    const project = new Project(join(work, 'git'), env);
    await fromGit(project, platform);
    await use(project);
  }
});
