import { Controller, Get, mountView, Template, TemplateView } from 'koa-heirloom';
import { Activity } from '../services/activity';

@Controller('/')
export class Home {
  constructor(private readonly activity: Activity) {}

  @Get() @Template('home') async show(): Promise<object> {
    return {
      events: await this.activity.nextEvents(),
      articles: await this.activity.latestArticles(),
    };
  }
}

export const About = mountView('/about', TemplateView, { template: 'about', name: 'About' });
