import { Context, Controller, FromUrl, Get, Guard, NotFound, Template, View } from 'koa-heirloom';

@Controller('/people')
@Guard(function isOpen() {
  return true;
})
@Context({ section: 'people' })
export class People extends View {
  @Get() list() {
    return [];
  }
  @Get(':id/card') @Template('card') card(@(FromUrl('id').int()) id: number) {
    return { id };
  }
  @Get('export') export() {
    const cause = new RangeError('the disk is full');
    throw new Error(`secret <b>${this.ctx.query.text ?? ''}`, { cause });
  }
  @Get('gone') gone() {
    throw new NotFound();
  }
}

@Controller('/events/:slug')
export class Events extends View {
  override get() {
    return { requestId: this.ctx.requestId, route: this.ctx.routeName };
  }
}

export const controllers = [Events, People];
export const pug = { card: 'h1 Card\nsection\n  p= person.name\np The end' };
