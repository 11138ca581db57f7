import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 80 }) name!: string;
  @Column({ length: 200, unique: true }) email!: string;
  @Column({ length: 300, default: '' }) bio!: string;
  @Column({ default: false }) isAdmin!: boolean;
  @Column('varchar', { length: 200, nullable: true, select: false }) passwordHash?: string | null;

  toString(): string {
    return this.name;
  }
}
