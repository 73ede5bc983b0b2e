import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';

/** Serves the page at /docs, and the OpenAPI document at /docs-json. */
export function serveSwagger(app: INestApplication): void {
  const outline = new DocumentBuilder()
    .setTitle('The shop')
    .setDescription('Items, stock and orders. Every body and response here is described by its model.')
    .addGlobalParameters(
      { in: 'header', name: 'x-tenant', required: true, schema: { type: 'string', default: 'acme' } },
      { in: 'header', name: 'x-user', required: false, schema: { type: 'string' } },
    )
    .build();
  SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, outline));
}
