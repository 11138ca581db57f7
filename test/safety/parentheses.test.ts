import { AllowCrossSite, Atomic, LoginRequired } from 'koa-heirloom';

test.each([AllowCrossSite, Atomic, LoginRequired])('%p without () throws', (decorator: any) => {
  expect(() => {
    class Bare {
      @decorator save() {}
    }
    return Bare;
  }).toThrow(`Write @${decorator.name}() with its parentheses`);
});
