import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { AppModule } from './app.module.js';
import { serveSwagger } from './swagger.js';

const app = await NestFactory.create<NestExpressApplication>(AppModule, { logger: ['fatal', 'error', 'warn'] });
// Reads ?a[b]=c as an object, as many applications do. That is how operators get into queries elsewhere.
app.set('query parser', 'extended');
serveSwagger(app);
app.enableShutdownHooks([], { useProcessExit: true });
await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
const url = await app.getUrl();
console.log(`The shop is open at ${url} and its Swagger page at ${url}/docs`);
