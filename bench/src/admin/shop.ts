import { Column, DataSource, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Shop {
  @PrimaryGeneratedColumn() id!: number;
  @Column() name!: string;
}

@Entity()
export class Sale {
  @PrimaryGeneratedColumn() id!: number;
  @Column() title!: string;
  @Column() cents!: number;
  @Column() isPaid!: boolean;
  @Index() @ManyToOne(() => Shop, { nullable: false, onDelete: 'CASCADE' }) shop!: Shop;
}

export function shopSource(file: string): DataSource {
  const entities = [Shop, Sale];
  return new DataSource({ type: 'better-sqlite3', database: file, enableWAL: true, entities });
}

/** Two shops, each with every second sale. */
export async function seedShops(file: string, sales: number): Promise<void> {
  const dataSource = await shopSource(file).initialize();
  await dataSource.synchronize();
  await dataSource.manager.insert(Shop, [{ name: 'North' }, { name: 'South' }]);
  await dataSource.query(
    `WITH RECURSIVE each (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM each WHERE n < ?)
     INSERT INTO sale (title, cents, isPaid, shopId)
     SELECT 'Sale number ' || n, n % 9973, 0, n % 2 + 1 FROM each`,
    [sales],
  );
  await dataSource.destroy();
}
