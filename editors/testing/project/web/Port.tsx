export const Port = () => <b>{process.env.PORT}</b>;
