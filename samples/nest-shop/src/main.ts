import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { AppModule } from './app.module.js';

const app = await NestFactory.create<NestExpressApplication>(AppModule, { logger: ['fatal', 'error', 'warn'] });
// Reads ?a[b]=c as an object, as many applications do. That is how operators get into queries elsewhere.
app.set('query parser', 'extended');
app.enableShutdownHooks([], { useProcessExit: true });
await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
console.log(`The shop is open at ${await app.getUrl()}`);
