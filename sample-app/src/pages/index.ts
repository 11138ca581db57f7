export * from './accounts';
export * from './archive';
export { ArticleFeed, ArticleList, Articles } from './articles';
export * from './comments';
export * from './events';
export * from './groups';
export * from './home';
export * from './people';
export * from './writing';
