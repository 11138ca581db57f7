import type { ObjectLiteral } from 'typeorm';
import type { RequestView } from '../../decorators/request-view';
import { preparedFor } from '../../routing/plan/route-builder';
import { exchangeOf } from '../../routing/plan/view-attachment';
import { successUrlOf } from '../editing/success-url';
import { viewSetRoute, type ViewSetRoute } from './actions';

/** What a view set's own `getSuccessUrl()` gives. */
export async function viewSetSuccessUrl(view: RequestView, row?: ObjectLiteral): Promise<string> {
  const route = preparedFor(view, viewSetRoute) as ViewSetRoute;
  const { plan } = route;
  const pages = route.pages(view);
  const isGone = exchangeOf(view).plan.endpoint.action === 'delete';
  const { successUrl } = plan.options;

  if (successUrl === undefined) {
    const url = (isGone ? undefined : pages.url('detail', row)) ?? pages.url('list');
    return url ?? successUrlOf(view, undefined);
  }
  const url = await successUrlOf(view, successUrl, row, plan);
  // One `successUrl` serves all three writes, but a deleted row's own pages are 404s.
  const [path] = url.split(/[?#]/, 1);
  const isDeadEnd = isGone && ['detail', 'update'].some((each) => pages.url(each, row) === path);
  return (isDeadEnd ? pages.url('list') : undefined) ?? url;
}
