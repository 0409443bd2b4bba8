import type { Router } from 'express';
import * as z from 'zod';
import { parseInput } from '../core/validate.js';
import { thumbnailSize } from '../files/schemas.js';
import { wrongMethod } from '../http/reply.js';
import { searchParamsOf } from '../http/request.js';
import type { Services } from '../services.js';

const querySchema = z.object({ size: thumbnailSize.optional() });

export function addLinkRoute(router: Router, { links }: Services): void {
  router.get('/v1/links/:token', async (req, res) => {
    // The link is the credential, and is meant for other sites' pages.
    res.setHeader('access-control-allow-origin', '*');
    res.removeHeader('access-control-allow-credentials');
    res.setHeader('cross-origin-resource-policy', 'cross-origin');
    // Chat and mail programs take the punctuation after a link for part of it.
    const token = req.params.token.replace(/[^\w-]{1,4}$/, '');
    const { size } = parseInput(querySchema, {
      size: searchParamsOf(req).get('size') || undefined,
    });
    const content = await links.follow(token, size);
    await (await import('./content.js')).sendContent(req, res, content);
  });
  router.all('/v1/links/:token', (_req, res) => Promise.reject(wrongMethod(res, ['GET'])));
}
