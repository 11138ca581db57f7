import Module from 'node:module';
import path from 'node:path';

const dist = path.join(__dirname, '../../../dist');

/** Gives a server the package names that an application would use. */
export function aliasPackages(more: Readonly<Record<string, string>> = {}): void {
  const own = { 'koa-heirloom': dist, 'koa-heirloom/admin': path.join(dist, 'admin') };
  const aliases = new Map(Object.entries({ ...own, ...more }));
  const loader = Module as unknown as {
    _resolveFilename(name: string, ...rest: unknown[]): string;
  };
  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (name, ...rest) => resolve(aliases.get(name) ?? name, ...rest);
}
