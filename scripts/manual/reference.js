import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Application, Converter, Logger, LogLevel, ReflectionKind } from 'typedoc';
import { compilerOptions, entryPoints } from './program.js';

const plugin = fileURLToPath(import.meta.resolve('typedoc-plugin-missing-exports'));

const UNNAMED = 'Not exported';
/** Only what is exported must have a comment. */
const UNNAMED_AND_BARE = new RegExp(`\\.${UNNAMED}\\..* does not have any documentation`);

/** Keeps what TypeDoc objects to. */
class Complaints extends Logger {
  /** @type {string[]} */
  messages = [];

  /**
   * @override
   * @param {string} message
   * @param {LogLevel} level
   */
  log(message, level) {
    super.log(message, level);
    if (level >= LogLevel.Warn && !UNNAMED_AND_BARE.test(message)) this.messages.push(message);
  }
}

/**
 * Writes the API reference to build/reference, from the built typings. Finds exports and methods
 * that have no doc comment, and links in doc comments that lead nowhere.
 * @param {string} root
 */
export async function writeReference(root) {
  const entries = entryPoints(root);
  // TypeDoc reads these as patterns, in which a backslash is no separator.
  const typings = entries.map((entry) => entry.typings.replaceAll(sep, '/'));
  /** @type {import('typedoc').TypeDocOptions & Record<string, unknown>} */
  const options = {
    name: 'millrace',
    logLevel: 'Warn',
    readme: join(root, 'scripts', 'manual', 'front-page.md'),
    entryPoints: typings,
    // The build has checked the types, with the project's own compiler.
    skipErrorChecking: true,
    disableSources: true,
    excludeInternal: true,
    excludeExternals: true,
    alwaysCreateEntryPointModule: true,
    headings: { readme: false },
    navigation: { includeFolders: false },
    preservedTypeAnnotationTags: ['@throws'],
    // A signature can mention a type that has no exported name, and its reader needs that too.
    plugin: [plugin],
    internalModule: UNNAMED,
    collapseInternalModule: true,
    validation: { notDocumented: true, invalidLink: true, notExported: true },
    requiredToBeDocumented: [
      'Class',
      'Interface',
      'TypeAlias',
      'Variable',
      'Function',
      'Method',
      'Accessor',
    ],
  };
  const app = await Application.bootstrapWithPlugins(options, []);
  app.options.setCompilerOptions(typings, compilerOptions(root), undefined);
  const complaints = new Complaints();
  app.logger = complaints;
  app.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
    project.getChildrenByKind(ReflectionKind.Module).forEach((module, index) => {
      module.name = entries[index]?.specifier ?? module.name;
    });
    nameThrownErrors(project);
  });
  const project = await app.convert();
  if (project === undefined) return ['TypeDoc could not read the typings', ...complaints.messages];
  app.validate(project);
  await app.generateDocs(project, join(root, 'build', 'reference'));
  return complaints.messages;
}

/**
 * Makes the class in each `@throws {Class}` the first word of its sentence, and a link.
 * @param {import('typedoc').ProjectReflection} project
 */
function nameThrownErrors(project) {
  const classes = project.getReflectionsByKind(ReflectionKind.Class);
  for (const { comment } of Object.values(project.reflections)) {
    for (const tag of comment?.getTags('@throws') ?? []) {
      const text = tag.typeAnnotation?.slice(1, -1);
      if (text === undefined) continue;
      delete tag.typeAnnotation;
      const target = classes.find(({ name }) => name === text);
      tag.content.unshift(
        target
          ? { kind: 'inline-tag', tag: '@link', text, target }
          : { kind: 'code', text: `\`${text}\`` },
        { kind: 'text', text: ' ' },
      );
    }
  }
}
