import { Column, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
  @Column() email!: string;
}

@Entity()
export class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column('text') body!: string;
  @Column() words!: number;
  /** Lets hand-written code check the author without a join. */
  @Index() @Column() authorId!: number;
  @ManyToOne(() => Person, { nullable: false }) author!: Person;
}

@Entity()
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') text!: string;
  @Index() @Column() articleId!: number;
  @ManyToOne(() => Article, { nullable: false }) article!: Article;
  @Column() authorId!: number;
  @ManyToOne(() => Person, { nullable: false }) author!: Person;
}
