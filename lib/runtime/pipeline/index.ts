export { CallPipeline } from './call-pipeline';
