import type { RequestHandler } from 'express';

/** Google's front end refuses a POST that does not say how long its body is, even if it has none. */
export const requireLength: RequestHandler = (req, res, next) => {
  if (req.method !== 'POST' || req.get('Content-Length') || req.get('Transfer-Encoding')) next();
  else {
    res.status(411).type('html').send('<!DOCTYPE html><title>Error 411 (Length Required)</title>');
  }
};
