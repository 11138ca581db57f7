import path from 'node:path';

/** A bundle in the ES module format has no `__filename`, unless a banner defines it. */
const OWN_FILE = typeof __filename === 'string' ? __filename : path.resolve(process.argv[1] ?? '');

/** The file into which a bundler has copied Heirloom, if one has. */
export const BUNDLE = /[\\/]diagnostics[\\/]bundle\.[jt]s$/.test(OWN_FILE) ? undefined : OWN_FILE;

/** The folder of Heirloom's code, which means nothing in a bundle. */
export const OWN_CODE = path.resolve(OWN_FILE, '../..');

/** esbuild renames a class that refers to itself even when it does not minify. */
class NameProbe {
  static isRenamed(): boolean {
    return NameProbe.name !== 'NameProbe';
  }
}

// This is said on loading, before any table is made, and at once, in case the process then exits.
// It is no refusal, because an app that spells out every name works all the same.
if (BUNDLE !== undefined && NameProbe.isRenamed()) {
  console.warn(
    `Heirloom: classes have been renamed in ${BUNDLE}, but tables, migrations, routes and ` +
      "templates are named after classes. Bundle with esbuild's --keep-names, or its equivalent.",
  );
}
