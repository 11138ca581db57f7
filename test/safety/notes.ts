import { Column, type DataSource, Entity, PrimaryGeneratedColumn } from 'typeorm';

@Entity()
export class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ type: 'varchar', length: 60, unique: true }) text!: string;
}

export async function textsIn(dataSource: DataSource) {
  return (await dataSource.getRepository(Note).find()).map(({ text }) => text).sort();
}

/** A promise that a test resolves by hand. */
export function signal() {
  let fire!: () => void;
  const fired = new Promise<void>((resolve) => (fire = resolve));
  return { fire, fired };
}

/** A point at which an action waits until the test lets it go on. */
export function checkpoint() {
  const [reached, passed] = [signal(), signal()];
  return {
    reached: reached.fired,
    pass: passed.fire,
    wait: () => (reached.fire(), passed.fired),
  };
}

/** Lets other requests run. */
export const yieldTurn = () => new Promise((resolve) => setImmediate(resolve));
