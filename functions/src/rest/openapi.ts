import * as z from 'zod';
import { grantSchemas, tokenReplySchema } from '../accounts/token-grants.js';
import { errorCatalog } from '../core/errors.js';
import { fileSchema } from '../files/record.js';
import { operationGroups } from '../operations/index.js';
import { policyOf, type Operation, type Route } from '../operations/operation.js';
import { callerSchema, contentSchema } from '../operations/shapes.js';
import { uploadForm } from '../operations/uploads.js';
import type { Settings } from '../settings/settings.js';

type Json = Record<string, unknown>;

const problemSchema = z.looseObject({
  status: z.int(),
  title: z.string(),
  detail: z.string(),
  code: z.enum(Object.keys(errorCatalog)),
  requestId: z.string(),
  file: fileSchema.optional().describe('The file, when its bytes were stored before the failure.'),
});
const oauthErrorSchema = z.looseObject({ error: z.string(), error_description: z.string() });
const named = { Caller: callerSchema, File: fileSchema, Problem: problemSchema };

const binary = { type: 'string', format: 'binary' };

function inline(schema: z.ZodType, io: 'input' | 'output'): Json {
  const json: Json = z.toJSONSchema(schema, {
    io,
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      if (zodSchema === uploadForm.input.shape.file) Object.assign(jsonSchema, binary);
      // Swagger UI would build its examples from these.
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.format) delete jsonSchema.pattern;
    },
  });
  delete json.$schema;
  return json;
}

function content(type: string, schema: z.ZodType, io: 'input' | 'output' = 'output'): Json {
  const name = Object.entries(named).find(([, known]) => known === schema)?.[0];
  return {
    [type]: { schema: name ? { $ref: `#/components/schemas/${name}` } : inline(schema, io) },
  };
}

const problem = {
  description: 'A problem. Its `code` is stable.',
  content: content('application/problem+json', problemSchema),
};
const bytes = { description: 'The bytes.', content: { '*/*': { schema: binary } } };
const byteResponses = {
  200: bytes,
  206: bytes,
  304: { description: 'Unchanged.' },
  default: problem,
};
const range = { name: 'Range', in: 'header', schema: { type: 'string' } };

function responsesOf({ output }: Operation, status = 200): Json {
  if (output === contentSchema) return byteResponses;
  if (!output) return { 204: { description: 'Done.' }, default: problem };
  return {
    [status]: { description: 'Done.', content: content('application/json', output) },
    default: problem,
  };
}

function describe(declared: Operation, route: Route, bodyType: string, settings: Settings): Json {
  const parameters: Json[] = declared.output === contentSchema ? [range] : [];
  const body: Record<string, z.ZodType> = {};
  for (const [name, field] of Object.entries<z.ZodType>(declared.input.shape)) {
    const schema = inline(field, 'input');
    if (route.path.includes(`{${name}}`)) {
      parameters.push({ name, in: 'path', required: true, schema });
    } else if (name === 'idempotencyKey') {
      parameters.push({ name: 'Idempotency-Key', in: 'header', schema });
    } else if (route.method === 'get') parameters.push({ name, in: 'query', schema });
    else body[name] = field;
  }
  return {
    summary: declared.summary,
    description: `Policy: \`${policyOf(declared, settings)}\`.`,
    parameters,
    ...(Object.keys(body).length > 0 && {
      requestBody: { required: true, content: content(bodyType, z.strictObject(body), 'input') },
    }),
    responses: responsesOf(declared, route.status),
  };
}

/** The form takes its name and type from the file part, and Swagger UI fills in any example. */
function describeUpload(settings: Settings): Json {
  const {
    file,
    name,
    description,
    public: shared,
    sha256,
    idempotencyKey,
  } = uploadForm.input.shape;
  const blank = <T extends z.ZodType>(field: T): T => field.meta({ ...field.meta(), example: '' });
  const fields = {
    name: blank(name.optional()),
    description: blank(description),
    public: shared,
    sha256: blank(sha256),
  };
  const input = z.object({ file, ...fields, idempotencyKey });
  const route = { method: 'post', path: '/upload', status: 201 } as const;
  return describe({ ...uploadForm, input }, route, 'multipart/form-data', settings);
}

function describeToken({ passwordGrant }: Settings): Json {
  const { password, refresh, exchange } = grantSchemas;
  const grants = z.discriminatedUnion(
    'grant_type',
    passwordGrant ? [password, refresh, exchange] : [refresh, exchange],
  );
  return {
    summary: 'Get Firebase tokens (RFC 6749)',
    security: [],
    requestBody: {
      required: true,
      content: {
        ...content('application/json', grants, 'input'),
        ...content('application/x-www-form-urlencoded', grants, 'input'),
      },
    },
    responses: {
      200: { description: 'Signed in.', content: content('application/json', tokenReplySchema) },
      default: { description: 'Refused.', content: content('application/json', oauthErrorSchema) },
    },
  };
}

/** URLs are absolute, because Swagger UI would resolve others without the function's prefix. */
function securitySchemes({ urls, passwordGrant, oauthClientId, basicAuth }: Settings): Json {
  const password = { tokenUrl: urls.token, refreshUrl: urls.token, scopes: {} };
  const authorizationCode = {
    ...password,
    authorizationUrl: `${urls.api}/auth/authorize`,
    tokenUrl: `${urls.api}/auth/token`,
  };
  const description = 'No client id or secret is needed.';
  return {
    ...(passwordGrant && { password: { type: 'oauth2', description, flows: { password } } }),
    ...(oauthClientId && { google: { type: 'oauth2', description, flows: { authorizationCode } } }),
    bearer: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
    apiKey: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
    ...(basicAuth && { basic: { type: 'http', scheme: 'basic' } }),
  };
}

const shortestFirst = (a: string, b: string): number => a.length - b.length;

/** Generated from the schemas that validate requests, so the two cannot differ. */
export function openApiDocument(settings: Settings): Json {
  const paths: Record<string, Json> = {};
  const add = (
    path: string,
    method: string,
    operationId: string,
    tag: string,
    entry: Json,
  ): void => {
    (paths[path] ??= {})[method] = { operationId, tags: [tag], ...entry };
  };

  add('/token', 'post', 'token', 'Accounts', describeToken(settings));
  add('/upload', 'post', 'upload', 'Uploads', describeUpload(settings));
  for (const [tag, group] of Object.entries(operationGroups)) {
    for (const [name, declared] of Object.entries<Operation>(group)) {
      const { route } = declared;
      if (route) {
        add(
          `/api${route.path}`,
          route.method,
          name,
          tag,
          describe(declared, route, 'application/json', settings),
        );
      }
    }
  }
  add('/api/v1/links/{token}', 'get', 'followLink', 'Files', {
    summary: 'Follow a signed link',
    security: [],
    parameters: [{ name: 'token', in: 'path', required: true, schema: { type: 'string' } }, range],
    responses: byteResponses,
  });
  add('/api/health', 'get', 'health', 'Server', {
    summary: 'Liveness',
    security: [],
    responses: { 200: { description: 'Running.' } },
  });

  const schemes = securitySchemes(settings);
  return {
    openapi: '3.1.0',
    info: {
      title: 'Drivegate',
      version: '1',
      description: 'Sign in, upload to Google Drive, get a link.',
    },
    servers: [{ url: settings.publicUrl }],
    tags: [...Object.keys(operationGroups), 'Server'].map((name) => ({ name })),
    security: Object.keys(schemes).map((name) => ({ [name]: [] })),
    paths: Object.fromEntries(Object.entries(paths).sort(([a], [b]) => shortestFirst(a, b))),
    components: {
      securitySchemes: schemes,
      schemas: Object.fromEntries(
        Object.entries(named).map(([name, schema]) => [name, inline(schema, 'output')]),
      ),
    },
  };
}
