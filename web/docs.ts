declare const SwaggerUIBundle: (options: object) => { initOAuth(options: object): void };

const root = document.getElementById('docs');

SwaggerUIBundle({
  domNode: root,
  url: root?.dataset.document,
  oauth2RedirectUrl: root?.dataset.redirect,
  // The default sends the document's address to swagger.io.
  validatorUrl: null,
  tryItOutEnabled: true,
  // A session cookie from the web page would sign these calls in, and hide what a token does.
  requestInterceptor: (request: RequestInit) => Object.assign(request, { credentials: 'omit' }),
}).initOAuth({ clientId: 'swagger-ui', usePkceWithAuthorizationCodeGrant: true });

// Each field of the Authorize dialog takes the focus as it appears, so the last would keep it.
let shownDialog: Element | null = null;
new MutationObserver(() => {
  const dialog = document.querySelector('.modal-ux-content');
  if (dialog && dialog !== shownDialog) {
    dialog.querySelector('input')?.focus();
    dialog.scrollTo(0, 0);
  }
  shownDialog = dialog;
}).observe(document.body, { childList: true, subtree: true });

document.documentElement.classList.toggle(
  'dark-mode',
  matchMedia('(prefers-color-scheme: dark)').matches,
);
