export const host = process.env.WEB_HOST;
