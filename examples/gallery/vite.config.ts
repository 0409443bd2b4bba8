import { defineConfig } from 'vite';

// DRIVEGATE_CORS_ORIGINS names this exact port, so Vite must not move to another.
export default defineConfig({ server: { port: 5173, strictPort: true } });
