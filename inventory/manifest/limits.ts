export const LIMITS = {
  bytes: 1024 * 1024,
  stages: 32,
  products: 200,
  requirements: 200,
  alternatives: 50,
  count: 5000,
  seconds: 3600,
  steps: 50,
} as const;
