import { Column, Entity, PrimaryColumn } from 'typeorm';

/** A value made at the first start, which every instance on this database then shares. */
@Entity()
export class Secret {
  @PrimaryColumn({ length: 40 }) name!: string;
  @Column({ length: 200 }) value!: string;
}
