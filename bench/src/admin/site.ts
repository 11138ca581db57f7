import { Controller, createApp, DetailView, type HeirloomApp, Json, Model } from 'koa-heirloom';
import { AdminSite } from 'koa-heirloom/admin';
import { Sale, Shop, shopSource } from './shop';

/** The cheap request, which reads one row. */
@Controller('/shops/:id')
@Model(Shop)
@Json((view: ShopPage) => view.object)
class ShopPage extends DetailView<Shop> {}

export function shopApp(file: string): Promise<HeirloomApp> {
  const site = new AdminSite({ access: () => true }).register(Shop).register(Sale, {
    actions: {
      pay: {
        inBatches: true,
        run(sales, { manager }) {
          const ids = sales.map(({ id }) => id);
          return manager.update(Sale, ids, { isPaid: true });
        },
      },
    },
  });
  return createApp({ controllers: [ShopPage, ...site.controllers], dataSource: shopSource(file) });
}
