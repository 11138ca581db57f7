import { escaped } from '../../../language/patterns';
import { relationsAlong } from '../schema/property-path';
import type { Builder } from '../types';
import { conditionText } from './conditions';

/**
 * Joins each relation at `paths` whose alias the builder's SQL mentions: `author`, or
 * `author_publisher` for `author.publisher`. These joins are separate from those that load the
 * relations, so a condition on one tag still loads all tags, and an app may use the alias itself.
 */
export function joinMentioned(builder: Builder, paths: readonly string[]): void {
  if (paths.length === 0) return;
  const { expressionMap } = builder;
  const { joinAttributes, aliases } = expressionMap;
  const sql = [
    conditionText(builder),
    ...Object.keys(expressionMap.orderBys),
    ...expressionMap.selects.map(({ selection }) => selection),
    ...expressionMap.groupBys,
    ...expressionMap.havings.map(({ condition }) => condition),
    ...joinAttributes.map(({ condition }) => condition),
  ].join(' ');
  const known = joinAttributes.length;

  for (const path of paths) {
    const names = relationsAlong(expressionMap.findAliasByName(builder.alias).metadata, path).map(
      ({ propertyPath }) => propertyPath,
    );
    names.forEach((_, depth) => {
      const steps = names.slice(0, depth + 1);
      const alias = steps.join('_').replaceAll('.', '_');
      const isMentioned = new RegExp(`(?<![\\w$.:'])${escaped(alias)}\\.\\w`).test(sql);
      if (!isMentioned || aliases.some(({ name }) => name === alias)) return;
      steps.reduce((from, step, n) => {
        const name = n === depth ? alias : `heirloom_via${aliases.length}`;
        builder.leftJoin(`${from}.${step}`, name);
        return name;
      }, builder.alias);
    });
  }
  // The condition of an earlier join may be what mentions one.
  joinAttributes.unshift(...joinAttributes.splice(known));
}

/** Makes those aliases work for code that runs the builder itself, as well as for the view. */
export function offerAliases(builder: Builder, paths: readonly string[]): Builder {
  if (paths.length === 0) return builder;
  for (const method of ['getQuery', 'clone'] as const) {
    const own: () => unknown = builder[method].bind(builder);
    Object.assign(builder, { [method]: () => (joinMentioned(builder, paths), own()) });
  }
  return builder;
}
