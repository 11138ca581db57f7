import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { openDatabase } from '../support/database';

@Entity('users')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity('clubs')
export class Club {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @ManyToMany(() => User) @JoinTable() members!: User[];
}

@Entity()
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column() slug!: string;
  @Column() status!: string;
  @DeleteDateColumn() deleted!: Date;
  @ManyToOne(() => User) author!: User;
  @OneToMany(() => Comment, (comment) => comment.article) comments!: Comment[];
}

@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Article, (article) => article.comments) article!: Article;
  @ManyToOne(() => User) author!: User;
}

/**
 * Ada (1) wrote "hello" (1), a draft (2) and a deleted article (4). Bob (2) wrote another "hello"
 * (3) and three comments on hers. Only Ada is in the club.
 */
export async function openCommunity() {
  const dataSource = await openDatabase([User, Club, Article, Comment]);
  const { manager } = dataSource;
  const ada = await manager.save(User, { name: 'ada' });
  const bob = await manager.save(User, { name: 'bob' });
  await manager.save(Club, { name: 'chess', members: [ada] });
  const hello = await manager.save(Article, { slug: 'hello', status: 'live', author: ada });
  await manager.save(Article, { slug: 'draft', status: 'draft', author: ada });
  await manager.save(Article, { slug: 'hello', status: 'live', author: bob });
  await manager.save(Article, { slug: 'gone', status: 'live', author: ada });
  await manager.softDelete(Article, 4);
  for (let n = 0; n < 3; n++) await manager.save(Comment, { article: hello, author: bob });
  return dataSource;
}
