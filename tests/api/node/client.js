// A client made from the protos alone: node client.js PROTOS ADDRESS REQUEST.json
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import loader from "@grpc/proto-loader";

const [protos, address, file] = process.argv.slice(2);
const definition = loader.loadSync("shopwright/v1/scheduling_service.proto", {
  includeDirs: [protos],
  enums: String,
  oneofs: true,
});
const { SchedulingService } = grpc.loadPackageDefinition(definition).shopwright.v1;
const client = new SchedulingService(address, grpc.credentials.createInsecure());
const solve = promisify(client.solve.bind(client));
const { easy, hard } = JSON.parse(readFileSync(file, "utf8"));

const response = await solve(easy);
const events = [];
for await (const message of client.streamSolve({ request: { ...hard, options: { timeLimit: { seconds: 1 } } } })) {
  events.push(message.event);
}
const refusal = await solve({}).catch((error) => grpc.status[error.code]);
console.log(JSON.stringify({ status: response.status, makespan: response.solutions[0].metrics.makespan, events, refusal }));
client.close();
