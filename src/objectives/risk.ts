import { InputError } from '../errors.js';
import type { Question } from './question.js';

export const risk: Question = () => Promise.reject(new InputError('a risk cannot be certified yet'));
