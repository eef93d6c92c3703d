// A job module that starts a task of its own as it loads.
import { sleep, spawn } from 'millrace';

const background = spawn(() => sleep(Infinity));

export const state = () => background.state;
