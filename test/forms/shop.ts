import {
  Controller,
  CreateView,
  Describe,
  mix,
  Model,
  ModelViewSet,
  UpdateView,
} from 'koa-heirloom';
import { AdminLog, AdminSite, ModelAdmin } from 'koa-heirloom/admin';
import {
  Check,
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type Relation,
  Unique,
  VersionColumn,
} from 'typeorm';
import { scratchFolder } from '../support/cleanup';
import { driver, openDatabase } from '../support/database';
import { serve } from '../support/serve';
import { FORM_PAGE } from './pages';

@Entity()
export class Product {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) name!: string;
}

@Entity()
export class Mark {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) name!: string;
}

@Entity()
export class Invoice {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ length: 40 }) name!: string;
  @Column({ type: 'varchar', length: 40, nullable: true }) address!: string | null;
  @VersionColumn() version!: number;
  @OneToMany(() => Line, (line) => line.invoice) lines!: Line[];
  @OneToMany(() => Item, (item) => item.invoice) items!: Item[];
  @OneToMany(() => Step, (step) => step.invoice) steps!: Step[];
  @OneToOne(() => Receipt, (receipt) => receipt.invoice) receipt!: Relation<Receipt> | null;
}

@Entity()
@Unique(['invoice', 'what'])
@Check('amount <> 13')
export class Line {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Invoice, (invoice) => invoice.lines, { nullable: false }) invoice!: Invoice;
  @Column({ length: 40 }) what!: string;
  @Column('int') amount!: number;
  @Column({ type: 'simple-enum', enum: ['each', 'box'], default: 'each' }) unit!: string;
  @Column({ default: true }) taxed!: boolean;
  @ManyToOne(() => Product) product!: Product | null;
  @ManyToMany(() => Mark) @JoinTable() marks!: Mark[];
  @VersionColumn() version!: number;
}

/** Goes with its line, or keeps it from being deleted. */
@Entity()
export class Remark {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Line, { onDelete: 'CASCADE' }) about!: Line | null;
  @ManyToOne(() => Line) holds!: Line | null;
}

@Entity()
export class Item {
  @PrimaryColumn() invoiceId!: number;
  @PrimaryColumn() productId!: number;
  @ManyToOne(() => Invoice, (invoice) => invoice.items) invoice!: Invoice;
  @ManyToOne(() => Product) product!: Product;
  @Column('int', { default: 1 }) quantity!: number;
}

@Entity()
@Unique(['invoice', 'place'])
export class Step {
  @PrimaryGeneratedColumn() id!: number;
  @ManyToOne(() => Invoice, (invoice) => invoice.steps) invoice!: Invoice;
  @Column({ length: 40 }) text!: string;
  @Column('int') place!: number;
}

@Entity()
@Check("code <> 'void'")
export class Receipt {
  @PrimaryGeneratedColumn() id!: number;
  @OneToOne(() => Invoice, (invoice) => invoice.receipt) @JoinColumn() invoice!: Invoice;
  @Column({ length: 40 }) code!: string;
  @Column('varchar', { nullable: true }) @Describe({ file: {} }) scan!: string | null;
}

const ENTITIES = [AdminLog, Remark, Receipt, Step, Item, Line, Invoice, Mark, Product];
const fieldsets = { '': ['name'], Delivery: ['address'] } as const;
const lines = { fields: ['what', 'amount', 'unit', 'taxed', 'product', 'marks'] } as const;
const items = { fields: ['product', 'quantity'] } as const;
const steps = { fields: ['text'], position: 'place', layout: 'stacked' } as const;

/** What the tests have the views and the lines' admin do. */
export const hooks: Record<string, ((...args: any[]) => any) | undefined> = {};

@Controller('/invoices')
@Model(Invoice, { fieldsets, inlines: { lines, items, steps } })
class Invoices extends ModelViewSet<Invoice> {}

@Model(Invoice, {
  fields: ['name'],
  successUrl: '/invoices/:id',
  inlines: {
    lines: {
      fields: ['what', 'amount'],
      min: 1,
      max: 4,
      extra: 0,
      paginateBy: 2,
      validate: (rows, _view, invoice) =>
        rows.reduce((sum, { amount }) => sum + amount, 0) > 100
          ? `${invoice.name} may not exceed 100.`
          : undefined,
    },
    receipt: { fields: ['code', 'scan'], extra: 0 },
  },
})
class Limited {}

@Controller('/limited/new')
class LimitedCreate extends mix(Limited, CreateView<Invoice>) {}

@Controller('/limited/:id')
@Model({ relations: ['lines'] })
class LimitedEdit extends mix(Limited, UpdateView<Invoice>) {
  override getFormOptions() {
    return hooks.viewOptions?.() ?? {};
  }

  override async formValid(form: any) {
    const reply = await super.formValid(form);
    await hooks.saved?.(this.object);
    return reply;
  }
}

class LineAdmin extends ModelAdmin<Line> {}
for (const name of [
  ...['getQuery', 'canAccess', 'canView', 'canAdd', 'canChange', 'canDelete'],
  ...['getReadOnlyFields', 'getFormOptions', 'save', 'remove'],
]) {
  (LineAdmin.prototype as any)[name] = function (...args: unknown[]) {
    const usual = () => (ModelAdmin.prototype as any)[name].apply(this, args);
    return hooks[name] ? hooks[name](...args, usual) : usual();
  };
}

class InvoiceAdmin extends ModelAdmin<Invoice> {
  override canChange() {
    return hooks.canChangeInvoice?.() ?? true;
  }
}

class RemarkAdmin extends ModelAdmin<Remark> {
  override canDelete() {
    return false;
  }
}

export async function serveShop() {
  const dataSource = await openDatabase(ENTITIES);
  const { manager } = dataSource;
  // TypeORM makes no check constraints for MariaDB, which does have them.
  for (const { checks, tableName } of driver === 'mariadb' ? dataSource.entityMetadatas : []) {
    for (const { expression } of checks) {
      await manager.query(`ALTER TABLE ${tableName} ADD CHECK (${expression})`);
    }
  }
  const site = new AdminSite({ access: () => true })
    .register(Invoice, { fieldsets, inlines: { lines, items: {}, steps } }, InvoiceAdmin)
    .register(Line, LineAdmin)
    .register(Remark, RemarkAdmin)
    .register(Product);
  const controllers = [Invoices, LimitedCreate, LimitedEdit, ...site.controllers];
  const pug = { 'invoice/form': FORM_PAGE };
  const add = <T extends object>(entity: new () => T, values: Partial<T>) =>
    manager.save(Object.assign(new entity(), values));

  /** Empties the tables, and gives two invoices, of which the first has two lines. */
  async function restock() {
    for (const name of Object.keys(hooks)) delete hooks[name];
    for (const entity of ENTITIES) {
      await manager.createQueryBuilder().delete().from(entity).execute();
    }
    const [tea, jam] = [await add(Product, { name: 'Tea' }), await add(Product, { name: 'Jam' })];
    const urgent = await add(Mark, { name: 'Urgent' });
    const invoice = await add(Invoice, { name: 'March' });
    const other = await add(Invoice, { name: 'April' });
    const pens = await add(Line, {
      invoice,
      what: 'Pens',
      amount: 1,
      product: tea,
      marks: [urgent],
    });
    const ink = await add(Line, { invoice, what: ' Ink ', amount: 2, taxed: false });
    const foreign = await add(Line, { invoice: other, what: 'Secret', amount: 3 });
    return { tea, jam, urgent, invoice, other, pens, ink, foreign };
  }
  const storage = scratchFolder();
  const served = (hasOwnPage: boolean) =>
    hasOwnPage
      ? serve(controllers, { dataSource, storage, pug })
      : serve([Invoices, ...site.controllers], { dataSource, storage });
  return { dataSource, manager, storage, add, restock, served };
}
