import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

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
  @Column() authorId!: number;
  @ManyToOne(() => Person) author!: Person;
}
