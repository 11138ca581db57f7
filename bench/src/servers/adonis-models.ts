import { BaseModel, belongsTo, CamelCaseNamingStrategy, column } from '@adonisjs/lucid/orm';
import type { BelongsTo } from '@adonisjs/lucid/types/relations';

/** The tables are TypeORM's, whose columns are named as their properties. */
class SameNames extends CamelCaseNamingStrategy {
  override columnName(_model: unknown, property: string) {
    return property;
  }
}
BaseModel.namingStrategy = new SameNames();

export class Person extends BaseModel {
  static override table = 'person';
  @column({ isPrimary: true }) declare id: number;
  @column() declare name: string;
  @column() declare email: string;
}

export class Article extends BaseModel {
  static override table = 'article';
  @column({ isPrimary: true }) declare id: number;
  @column() declare title: string;
  @column() declare body: string;
  @column() declare words: number;
  @column() declare authorId: number;
  @belongsTo(() => Person, { foreignKey: 'authorId' }) declare author: BelongsTo<typeof Person>;
}

export class Comment extends BaseModel {
  static override table = 'comment';
  @column({ isPrimary: true }) declare id: number;
  @column() declare text: string;
  @column() declare articleId: number;
  @column() declare authorId: number;
  @belongsTo(() => Person, { foreignKey: 'authorId' }) declare author: BelongsTo<typeof Person>;
}
