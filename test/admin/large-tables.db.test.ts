import {
  Column,
  type DataSource,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { batchesOf, countInSteps } from '../../src/adapters/typeorm/reading/batches';
import { openDatabase } from '../support/database';

@Entity({ orderBy: { name: 'DESC' } })
class Hall {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @OneToMany(() => Seat, (seat) => seat.hall) seats!: any[];
}

@Entity()
class Seat {
  @PrimaryColumn('int') hallId!: number;
  @PrimaryColumn('simple-enum', { enum: ['stalls', 'circle'] }) level!: string;
  @PrimaryColumn('date') day!: string;
  @ManyToOne(() => Hall, (hall) => hall.seats, { onDelete: 'CASCADE' }) hall!: Hall;
}

let dataSource: DataSource;

beforeAll(async () => {
  dataSource = await openDatabase([Hall, Seat]);
});

describe('walking a query in batches', () => {
  const halls = () => dataSource.createQueryBuilder(Hall, 'hall');

  async function walked(builder: any, size: number, each?: (rows: any[]) => unknown) {
    const batches: any[][] = [];
    for await (const rows of batchesOf(builder, size)) {
      batches.push(rows);
      await each?.(rows);
    }
    return batches;
  }

  beforeAll(async () => {
    for (const name of 'abcde') {
      const { id: hallId } = await dataSource.manager.save(Hall, { name });
      const seats = ['stalls', 'circle'].flatMap((level) =>
        ['2025-01-02', '2025-01-01'].map((day) => ({ hallId, level, day })),
      );
      await dataSource.manager.insert(Seat, seats);
    }
  });

  it('gives each row of a composite key once', async () => {
    const batches = await walked(dataSource.createQueryBuilder(Seat, 'seat'), 3);
    expect(batches.map((rows) => rows.length)).toEqual([3, 3, 3, 3, 3, 3, 2]);
    expect(new Set(batches.flat().map((row) => JSON.stringify(row))).size).toBe(20);
  });

  it('keeps joined rows whole, and an OR inside the range', async () => {
    const builder = halls()
      .innerJoinAndSelect('hall.seats', 'seat')
      .where("hall.name = 'a'")
      .orWhere("hall.name > 'b'");
    const batches = await walked(builder, 2);
    expect(batches.map((rows) => rows.map((row) => row.name + row.seats.length))).toEqual([
      ['a4', 'c4'],
      ['d4', 'e4'],
    ]);
    expect(await countInSteps(builder)).toBe(4);
  });

  it("keeps to the query's own take()", async () => {
    expect((await walked(halls().take(2), 1)).flat().map((row) => row.name)).toEqual(['e', 'd']);
  });

  it('ends although each batch adds rows', async () => {
    const copy = () => dataSource.manager.insert(Hall, [{ name: 'x' }, { name: 'y' }]);
    expect((await walked(halls(), 2, copy)).flat().map((row) => row.name)).toEqual([...'abcde']);
  });
});
