BEGIN TRANSACTION;
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('e1b28aa1-dfb8-47c4-a1de-5dd8ec2e86b1','format-1',1798105680000,1798105680000,'shopwright');
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('owner:north-plant/succeeded',1,'attempt','{"beat":1,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.016707,"plans":1,"status":1,"progress":"eAHjYhXYcfs3uxQnJwMYWDgoIZgAUA0EBQ==","started_at":1798105681586361,"ended_at":1798105681617847,"state":3,"error":""}',NULL,NULL,1798105681582,1798105681618,'portable_json','shopwright',1798105681000);
INSERT INTO "operation_outputs" VALUES('owner:planner%40south/succeeded',1,'attempt','{"beat":1,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.030706,"plans":1,"status":1,"progress":"eAEBLwDQ/woFENCS0g4aElGsk7M3a8sOQWnjfAcK9lEhQCISUUJg5dDy4Q1BadtrQe+N4SFAsRYTuQ==","started_at":1798105681815756,"ended_at":1798105681855874,"state":3,"error":""}',NULL,NULL,1798105681814,1798105681856,'portable_json','shopwright',1798105681000);
INSERT INTO "operation_outputs" VALUES('owner:north-plant/infeasible',1,'attempt','{"beat":1,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.031138,"plans":1,"status":3,"progress":"eAHjYhW4cPANHwAIJAKr","started_at":1798105682046244,"ended_at":1798105682086721,"state":3,"error":""}',NULL,NULL,1798105682044,1798105682086,'portable_json','shopwright',1798105682000);
INSERT INTO "operation_outputs" VALUES('owner:north-plant/stopped-while-running',1,'attempt','{"beat":2,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.669259,"plans":2,"status":2,"progress":"eAHjYhP4sXLCfiYpTksGEOjb7qAEZbYtdwAAcZ0GxQ==","started_at":1798105682284289,"ended_at":1798105682963523,"state":4,"error":""}',NULL,NULL,1798105682281,1798105682965,'portable_json','shopwright',1798105682000);
INSERT INTO "operation_outputs" VALUES('owner:north-plant/failed',1,'attempt','{"beat":3,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":3,"seconds":1.020334,"plans":2,"status":2,"progress":"eAHjYudgFNjQfZNTitOSAQT6tjsoQZltyx0AW+IF+g==","started_at":1798105683048418,"ended_at":1798105684107134,"state":5,"error":"its solver was lost 3 times: the solver failed; the server''s log has more"}',NULL,NULL,1798105683045,1798105684109,'portable_json','shopwright',1798105684000);
INSERT INTO "operation_outputs" VALUES('owner:north-plant/killed-after-its-step',1,'attempt','{"beat":1,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.024431,"plans":1,"status":1,"progress":"eAHjYhWYMfkytxQnJwMYKDgoIZgAQPkDSQ==","started_at":1798105684451664,"ended_at":1798105684487994,"state":3,"error":""}',NULL,NULL,1798105684448,1798105684488,'portable_json','shopwright',1798105684000);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('B0783F8003475D245072F5DCA6A87DE8','runs',NULL,1,NULL,NULL,1,0,0.25,1798105680000,1798105680140,'shopwright',NULL,NULL,NULL,NULL);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events" VALUES('owner:north-plant/succeeded','plan','"eAHjYBRglHrKyBXFyQAGFg6CEAYDgySMoQhjaMIYhjCGJYRh4eAIY3jCpAJhjKA2Ri5tLkYvIcZEKUZfdMMsHIzYOC4cW3CXzQpIv1x6l01IFagY3RUWDkpQZVpQZVIGXIy+UGUKDlpKUA/IwDxg7iDFxnGge9FdNqDOA2eBBivxcjBCNVg4SDBa6XCxCuy4/ZtdgEnyrXQwx4m97vZKglwsJZm5qVBlH+wlGLVYBWbs/8XuJOBWdHhJcWqejkJ5amq2gqERABheMqQ="','portable_json');
INSERT INTO "workflow_events" VALUES('owner:planner%40south/succeeded','plan','"eAHjYBRglLrKziUUuGbyZvPs03yOmY9r2Lm+BSo6ZO1j5wrjYg7wNRRiKyhKzc2skGQAgQOHHBTBDIYP9lp8XMzJucmCEH6lg5YwF0d6TmVyalFmHkTQYb2DlgAXa3liSWoRRCRgiwPEXCNUcxXO4DD3QBMWcwu2o5tbsQ9qrjGquQXXcZjr0I/F3I7D6OamnHTg6mAEBkSAoRBXQVF+cmpxcWZeuuReu8sen+ftcFDsYIqevlnpgr2WCBdnYlJRYnFmWWqxYFmaxWzJNcsctMS4uHPzM4tLSosyi4FhkCa6gfHD3HQHLQkuXmCwAoXKEkvAOuo2vEq6Um/voCXExZ6Wk1iWX1ok6Lfu0t4n65MdDCHalsOcYoTiFHDwZ91A8ieKU866lmqGVx/DcMpWjVulqtntWJyiO8VORswmHsUpc2SWX+xtbXYwhGg7DnOKMYpT1jab+zu8fwR0SnJu8x7W92ihkqF2+vWc/IsYTomY+/nUDM1JWJyySlXMocgyA8UpIuulL5xz73MwhGi7BHOKCYpTwKHicxdXqBwKVpuR8esUhlMcpl/6rCPVg8UpW1X33122NwnFKUrv9aYK5LY7GEK0nXHg0uRiDg4xFGIvLskvSkxPlWx9HbhDTvGhg+KZyzsXTRG4Y28IE4EoNUIoBbv451OEiw1hIhClxmhKOy6jKwWKCB76qhHDn//DQUmMg0vQKeHphU8PeR0lGBVhTKA4r+DtbMf3vQ8VHYDiMKaVDherwIVJl/gEmCTr8i/P/+vRaK8kyMWSk5+YImjVY/Cor9LVToJRi1Xgw+EzfABBvU5M"','portable_json');
INSERT INTO "workflow_events" VALUES('owner:north-plant/infeasible','plan','"eAHjYBZgVGLiYNSq4bLmEi3OyC/Qy8pPKo42iNVLSU1MycnMSxVSAoooqDuqK+SWFpcopOalKCRVKmSWFCvAVCiYoWo2wtDsjEezuQCjlSoXq8CFg2/4BJgkDaY83PSyJ8JeSZCLpSQzN1WQAQw+2EswAgA9kDNc"','portable_json');
INSERT INTO "workflow_events" VALUES('owner:north-plant/stopped-while-running','plan','"eAFdlrtPVEEUxi+rAl6bBRIVEnXdThv3CYsNox2boKuFEWnWYhUSwfAQxBC5iKKSYCgptzBRO6w0Nm5JtLG0NPEfoLT0mzln5hwuieT6/eY8Z84MvZlsz9DmQHzvZGR/atumz33g16D/uOg/LvmPov8YdR/vvphr7mPrsxn36Jb/uP2+Pz4fZ+qF/sxEeQj/0v7qJvAKeIV53VC8zh3hBfAC8ynmpiW8CF4k3l5hnjwTXgIvEU/WmO8lxIvIT9nDjOIn68JVfp2E+cGGcFUfZLI/3BSu8odM/GBLuMoPMvHaW+Klo/k1W8yjWeHKPjfHfHdRuIoPmfw3l4Sr/CETNyvCVf27T5ln14iXkZ+Kj+0n+05DuOovZPY/KVz5N5OeTwlX+Rm//8kD4ao+yByfeQX5Kd7xPPeI7C1X/vfX2f43nw/LVX05v39Z3j/LVf6QKX7ztfhX9UMmjplz5796NL/Qv6gsXNmH/uAgBHuV359Q35xwlV84H+3HwlX9jXnOL1ogPny0/l/LzDFILr7lyn7/OXM0MnDV/9Df7Avhqj7I1J9pnh/rX+UPmfjeK7IfAVf2UZ55NC5c9Secv/Z94cp/c4btDc+X9a/yh0zxo3mxV/WjbcQTnr9aKj8/H0jU9cdyFV/yrwpX8aOqj8/zYe1V/HD+sZHBv6o/zH+b5380lZ+vb5/333IVP9wPjWXyb7mKj2uD+7MqXNWHa4M4LlKXn7VX+YX7FYMWX4iP1YvpB8Q/EMlNtUB5wMZSBIyCeFBHBJXRArwVskDlGN4QXHayQDUhXIJ2CFyS9hVRHsItheMkC3SS/prFPMkCFSLMWccnaUOoRkerXAUmTjyoMvGAUZkfE9N/2r7EqTceL6DTi6Tj5aO3Hy+P00uk46IhHVvn9HLKD65Up1dIx3/Zzzbp1dR6jIhbP0w6KqX1mGinj/D6POuYJKfXUn5wgp0+yvosr8fJ6T/jTg6DuneEAhzgirFLFBkdGkKHJrhDXxNDfyxEi6Tz+sZL1tsPSecO3X3j198gnTuU22C9sEA6d6iwzrp5YvKnensoza0P5ur1uDv779Pu90y2a/DKzrfi3o+/Y/m++PjSzGyLizkcO9uVH4i7V1ozD6eXlHj5RDb5uXPuP4QETF0="','portable_json');
INSERT INTO "workflow_events" VALUES('owner:north-plant/failed','plan','"eAFdlr9PU1EUxx+IUp5LKYkKJvrsoNE49CcUHHjGiSZodTAig5D4oE1aKm0FMUQeolUxMYwsJh1M1K1OOnYkTiYuuvEnMDp67j3n3nN4JJLn93PPz3vPvcT647GxnRH34ZCjfgq7/rD+gF+j5uOS+bhqPtLmY1J/fPju39Qf7W/+jEF3zce9Twn3gttfTCX6Z7Nj8C/qr+hbngOeI170MV7vPvMU8BTxeeJ+wDwNPI28s048fM48AzyDPNwkvh8iT0N+wh7MMH64xVzk1wuJH2wzF/WBjPZHO8xF/iAjP2gzF/mBjLzwDnnmeH4LAXGnxlzYeyvE95rMRXyQ0f9Ci7nIH2Tk/jpzUf/eM+LxTeRZyE/Eh+1H+16JuegvyOR/jrnw788ZPs9c5Oeb/Q+XmIv6QKb4xHOQn+A9w70q2isu/He3yP4PnQ/FRX2e2b847Z/iIn+QMf7CG/Yv6gcZOcycPv/54/nZ/jlZ5sLe9gcOgrUX+R3a+laYi/zs+ejUmYv6S6uUn9NAPn68/l9rxGGQdHzFhX33BXFopOWi/7a/8ZfMRX0gY3/KND/Kv8gfZOT7r9F+Ariwd5LEnRnmoj/2/HUWmQv/CxWy92m+lH+RP8gY31lle1E/tA15SPNXiORn5gMS1f1RXMTn/PPMRXwnb+LTfCh7Ed+ef9hI61/Ub+e/Q/M/GcnP1Nel/VdcxLf3Q2kN/Ssu4sO1Qf3ZYC7qg2sDOVykOj9lL/Kz9ysMmnvRPVFMRx8Q80CEd8QC4QE2FiPAKLAHcUSgMlwAbwUvEDnaNwQuO14gmmAvQTUEOkn1iggP9paC48QLZJLmmoV54gUihJ2znklShRCNdjaoCpg49iDKhAcMy/wS+okz6iWOvPHwAmo9jTq8fPj2w8uj9QzqcNGgDlun9WzED1ypWs+hDv8lP7uo5yPrYUT0+nHUoVJcDxOt9QlanyQdJknrhYgfOMFanyS9Ruvh5CTO6pNDoGgcQQEaUMWwSxgZOjQGHZqlDv0IffxjwWmiTutLr0jvLKNOHXrw1qy/jTp1yNsmPdVAnTqU2iLdf+onT8cGMc32Zz+Tcwea5fqTxPVWOfCa9epa0PCWFivV4PENT0tBA6QrTa9aX/bKi02vVm8EU7fcwVhfvPv+71C8b3Tq8NHX35c/TieH3YFWpRZQD46mz/UlR9xT60FludwS4rWT8X8/2+f/A9QuXjk="','portable_json');
INSERT INTO "workflow_events" VALUES('owner:north-plant/killed-after-its-step','plan','"eAHjYBRglPrKyBXFyQAGCg6CEAYDgySMoQhjaMIYhjCGJYSh4eAIYSg4eMKkAmGMoGmMXNJcjL5CjIlSjL7ohgk4gCT9wJJ+UEkBB6hNCg5CokCd6E4SAAv7QYUFHKAuVXCQQlIt4AA3DSSMUA0XVuLlYISaoeAgwWjlzMUqMGPyZW4BJknNy3NTGM8U2SsJcrGUZOamQpV9sJdgVBLl4ihKLc4vLUpGFtZiFdix+wI3AI3xIJ0="','portable_json');
INSERT INTO "workflow_events" VALUES('owner:north-plant/killed-while-solving','plan','"eAFdlr9PVEEQxx+n4PlsjiNR7gp8XsxFTUzuF79sWEpIiE8b+WGBMQiYnFyAgILxHgGRxsTCgpICI6VWWlJiR2lJbKTkLzB+d2d2d+5IIC/fz87szOzsLOlUfrsnnL4a6J/9PdVtPvAnZz9u2Y+79qNsP4bNx+0fatR8fPyuxix6ZD8eH2bDvjA1XsqmJqp5/LK/oiJ/yUPleA28Rjx5yjx67nkJvER8doF5puF5GbxMvLHCPF7zvAJeIX66ZvffJF5GfMI+2bC86bmMr8n8JPFc5Ne7xVxtey7ij7eZ39n1XMQHmeqDMzH1qbTGNzvHPKh7LuyjV8w/rXgu9odM/mdXPRfxQyau1j0X+UMmfrxBvIr4xP44fuax56K+x7H1P+W58J9MM0cjmPy1fxGf7495z0V+ke0PNIqxr8Fe8KDK/gPuP82Ff5efeuPtRX77Cdvv8flqexE/ZMr/9463F/lDJv7tA/H+tvhs/RCoiV9zYa+m2B6N4LiI7+wFczSC4yI+1x8HS56L/KNltj9dJj6A/YX/ZJM5CmH8ay7sXX1wERwX9Xf3AxfBcZGfux9HXD/tX8Tv6pfm+g221icocHzBGPnXXMSvZpijUGZ/zYV/V7/jl56L+DF26PwaXB9tL/JH2YjHfL+G2uJz51sg/5qL/ZMnbI+LYOLTXOzv7gca3XGxv+t/HKTjIn93/w84vuHW+DA2KX4MQmOvudzfzsfGW8/F/hfv2H6S+0Pbi/wwNtk/n7/mIj53f87fq/BmeGm83P6AuAIWxQLhwU+YGbFAtBgmJx8hRqTbQsTo3hA9I90CUQQ3JOPXvEC/IsKDm4I4TvKgF4ggUX2KAe+RXyC2gGdaoOeQiUF7EIWGTgtQcb9ApJnYl+ooUdnr+iXmN76o6I3HVTZ6mXQcOOl4eYxeIR2DhnRMfKNX2Y/9XwGT1ug11qu8HhPO6P1t63FFjD5AOsIg/7jRRh/k9QXWcZOMPtTmBzU0+jDp6Fzyg87J3jCd02aAmhLgjHFKZIEK5VGhCa7Qz0TRPwvJEum8Pt5hPXpGOldoco/1ICKdKxRtsX5WJ50rVGra9cuqcC19hcLc/aoejIadmfN/X/oyHblfXfebub+fRwrd4eXVxfoc53Ix0ttR6Am71ucW5xdWhXivM3Py57DvP6aFStY="','portable_json');
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
INSERT INTO "workflow_events_history" VALUES('owner:north-plant/succeeded',1,'plan','"eAHjYBRglHrKyBXFyQAGFg6CEAYDgySMoQhjaMIYhjCGJYRh4eAIY3jCpAJhjKA2Ri5tLkYvIcZEKUZfdMMsHIzYOC4cW3CXzQpIv1x6l01IFagY3RUWDkpQZVpQZVIGXIy+UGUKDlpKUA/IwDxg7iDFxnGge9FdNqDOA2eBBivxcjBCNVg4SDBa6XCxCuy4/ZtdgEnyrXQwx4m97vZKglwsJZm5qVBlH+wlGLVYBWbs/8XuJOBWdHhJcWqejkJ5amq2gqERABheMqQ="','portable_json');
INSERT INTO "workflow_events_history" VALUES('owner:planner%40south/succeeded',1,'plan','"eAHjYBRglLrKziUUuGbyZvPs03yOmY9r2Lm+BSo6ZO1j5wrjYg7wNRRiKyhKzc2skGQAgQOHHBTBDIYP9lp8XMzJucmCEH6lg5YwF0d6TmVyalFmHkTQYb2DlgAXa3liSWoRRCRgiwPEXCNUcxXO4DD3QBMWcwu2o5tbsQ9qrjGquQXXcZjr0I/F3I7D6OamnHTg6mAEBkSAoRBXQVF+cmpxcWZeuuReu8sen+ftcFDsYIqevlnpgr2WCBdnYlJRYnFmWWqxYFmaxWzJNcsctMS4uHPzM4tLSosyi4FhkCa6gfHD3HQHLQkuXmCwAoXKEkvAOuo2vEq6Um/voCXExZ6Wk1iWX1ok6Lfu0t4n65MdDCHalsOcYoTiFHDwZ91A8ieKU866lmqGVx/DcMpWjVulqtntWJyiO8VORswmHsUpc2SWX+xtbXYwhGg7DnOKMYpT1jab+zu8fwR0SnJu8x7W92ihkqF2+vWc/IsYTomY+/nUDM1JWJyySlXMocgyA8UpIuulL5xz73MwhGi7BHOKCYpTwKHicxdXqBwKVpuR8esUhlMcpl/6rCPVg8UpW1X33122NwnFKUrv9aYK5LY7GEK0nXHg0uRiDg4xFGIvLskvSkxPlWx9HbhDTvGhg+KZyzsXTRG4Y28IE4EoNUIoBbv451OEiw1hIhClxmhKOy6jKwWKCB76qhHDn//DQUmMg0vQKeHphU8PeR0lGBVhTKA4r+DtbMf3vQ8VHYDiMKaVDherwIVJl/gEmCTr8i/P/+vRaK8kyMWSk5+YImjVY/Cor9LVToJRi1Xgw+EzfABBvU5M"','portable_json');
INSERT INTO "workflow_events_history" VALUES('owner:north-plant/infeasible',1,'plan','"eAHjYBZgVGLiYNSq4bLmEi3OyC/Qy8pPKo42iNVLSU1MycnMSxVSAoooqDuqK+SWFpcopOalKCRVKmSWFCvAVCiYoWo2wtDsjEezuQCjlSoXq8CFg2/4BJgkDaY83PSyJ8JeSZCLpSQzN1WQAQw+2EswAgA9kDNc"','portable_json');
INSERT INTO "workflow_events_history" VALUES('owner:north-plant/stopped-while-running',1,'plan','"eAFdlrtPVEEUxi+rAl6bBRIVEnXdThv3CYsNox2boKuFEWnWYhUSwfAQxBC5iKKSYCgptzBRO6w0Nm5JtLG0NPEfoLT0mzln5hwuieT6/eY8Z84MvZlsz9DmQHzvZGR/atumz33g16D/uOg/LvmPov8YdR/vvphr7mPrsxn36Jb/uP2+Pz4fZ+qF/sxEeQj/0v7qJvAKeIV53VC8zh3hBfAC8ynmpiW8CF4k3l5hnjwTXgIvEU/WmO8lxIvIT9nDjOIn68JVfp2E+cGGcFUfZLI/3BSu8odM/GBLuMoPMvHaW+Klo/k1W8yjWeHKPjfHfHdRuIoPmfw3l4Sr/CETNyvCVf27T5ln14iXkZ+Kj+0n+05DuOovZPY/KVz5N5OeTwlX+Rm//8kD4ao+yByfeQX5Kd7xPPeI7C1X/vfX2f43nw/LVX05v39Z3j/LVf6QKX7ztfhX9UMmjplz5796NL/Qv6gsXNmH/uAgBHuV359Q35xwlV84H+3HwlX9jXnOL1ogPny0/l/LzDFILr7lyn7/OXM0MnDV/9Df7Avhqj7I1J9pnh/rX+UPmfjeK7IfAVf2UZ55NC5c9Secv/Z94cp/c4btDc+X9a/yh0zxo3mxV/WjbcQTnr9aKj8/H0jU9cdyFV/yrwpX8aOqj8/zYe1V/HD+sZHBv6o/zH+b5380lZ+vb5/333IVP9wPjWXyb7mKj2uD+7MqXNWHa4M4LlKXn7VX+YX7FYMWX4iP1YvpB8Q/EMlNtUB5wMZSBIyCeFBHBJXRArwVskDlGN4QXHayQDUhXIJ2CFyS9hVRHsItheMkC3SS/prFPMkCFSLMWccnaUOoRkerXAUmTjyoMvGAUZkfE9N/2r7EqTceL6DTi6Tj5aO3Hy+P00uk46IhHVvn9HLKD65Up1dIx3/Zzzbp1dR6jIhbP0w6KqX1mGinj/D6POuYJKfXUn5wgp0+yvosr8fJ6T/jTg6DuneEAhzgirFLFBkdGkKHJrhDXxNDfyxEi6Tz+sZL1tsPSecO3X3j198gnTuU22C9sEA6d6iwzrp5YvKnensoza0P5ur1uDv779Pu90y2a/DKzrfi3o+/Y/m++PjSzGyLizkcO9uVH4i7V1ozD6eXlHj5RDb5uXPuP4QETF0="','portable_json');
INSERT INTO "workflow_events_history" VALUES('owner:north-plant/failed',1,'plan','"eAFdlr9PU1EUxx+IUp5LKYkKJvrsoNE49CcUHHjGiSZodTAig5D4oE1aKm0FMUQeolUxMYwsJh1M1K1OOnYkTiYuuvEnMDp67j3n3nN4JJLn93PPz3vPvcT647GxnRH34ZCjfgq7/rD+gF+j5uOS+bhqPtLmY1J/fPju39Qf7W/+jEF3zce9Twn3gttfTCX6Z7Nj8C/qr+hbngOeI170MV7vPvMU8BTxeeJ+wDwNPI28s048fM48AzyDPNwkvh8iT0N+wh7MMH64xVzk1wuJH2wzF/WBjPZHO8xF/iAjP2gzF/mBjLzwDnnmeH4LAXGnxlzYeyvE95rMRXyQ0f9Ci7nIH2Tk/jpzUf/eM+LxTeRZyE/Eh+1H+16JuegvyOR/jrnw788ZPs9c5Oeb/Q+XmIv6QKb4xHOQn+A9w70q2isu/He3yP4PnQ/FRX2e2b847Z/iIn+QMf7CG/Yv6gcZOcycPv/54/nZ/jlZ5sLe9gcOgrUX+R3a+laYi/zs+ejUmYv6S6uUn9NAPn68/l9rxGGQdHzFhX33BXFopOWi/7a/8ZfMRX0gY3/KND/Kv8gfZOT7r9F+Ariwd5LEnRnmoj/2/HUWmQv/CxWy92m+lH+RP8gY31lle1E/tA15SPNXiORn5gMS1f1RXMTn/PPMRXwnb+LTfCh7Ed+ef9hI61/Ub+e/Q/M/GcnP1Nel/VdcxLf3Q2kN/Ssu4sO1Qf3ZYC7qg2sDOVykOj9lL/Kz9ysMmnvRPVFMRx8Q80CEd8QC4QE2FiPAKLAHcUSgMlwAbwUvEDnaNwQuO14gmmAvQTUEOkn1iggP9paC48QLZJLmmoV54gUihJ2znklShRCNdjaoCpg49iDKhAcMy/wS+okz6iWOvPHwAmo9jTq8fPj2w8uj9QzqcNGgDlun9WzED1ypWs+hDv8lP7uo5yPrYUT0+nHUoVJcDxOt9QlanyQdJknrhYgfOMFanyS9Ruvh5CTO6pNDoGgcQQEaUMWwSxgZOjQGHZqlDv0IffxjwWmiTutLr0jvLKNOHXrw1qy/jTp1yNsmPdVAnTqU2iLdf+onT8cGMc32Zz+Tcwea5fqTxPVWOfCa9epa0PCWFivV4PENT0tBA6QrTa9aX/bKi02vVm8EU7fcwVhfvPv+71C8b3Tq8NHX35c/TieH3YFWpRZQD46mz/UlR9xT60FludwS4rWT8X8/2+f/A9QuXjk="','portable_json');
INSERT INTO "workflow_events_history" VALUES('owner:north-plant/killed-after-its-step',1,'plan','"eAHjYBRglPrKyBXFyQAGCg6CEAYDgySMoQhjaMIYhjCGJYSh4eAIYSg4eMKkAmGMoGmMXNJcjL5CjIlSjL7ohgk4gCT9wJJ+UEkBB6hNCg5CokCd6E4SAAv7QYUFHKAuVXCQQlIt4AA3DSSMUA0XVuLlYISaoeAgwWjlzMUqMGPyZW4BJknNy3NTGM8U2SsJcrGUZOamQpV9sJdgVBLl4ihKLc4vLUpGFtZiFdix+wI3AI3xIJ0="','portable_json');
INSERT INTO "workflow_events_history" VALUES('owner:north-plant/killed-while-solving',1,'plan','"eAFdlr9PVEEQxx+n4PlsjiNR7gp8XsxFTUzuF79sWEpIiE8b+WGBMQiYnFyAgILxHgGRxsTCgpICI6VWWlJiR2lJbKTkLzB+d2d2d+5IIC/fz87szOzsLOlUfrsnnL4a6J/9PdVtPvAnZz9u2Y+79qNsP4bNx+0fatR8fPyuxix6ZD8eH2bDvjA1XsqmJqp5/LK/oiJ/yUPleA28Rjx5yjx67nkJvER8doF5puF5GbxMvLHCPF7zvAJeIX66ZvffJF5GfMI+2bC86bmMr8n8JPFc5Ne7xVxtey7ij7eZ39n1XMQHmeqDMzH1qbTGNzvHPKh7LuyjV8w/rXgu9odM/mdXPRfxQyau1j0X+UMmfrxBvIr4xP44fuax56K+x7H1P+W58J9MM0cjmPy1fxGf7495z0V+ke0PNIqxr8Fe8KDK/gPuP82Ff5efeuPtRX77Cdvv8flqexE/ZMr/9463F/lDJv7tA/H+tvhs/RCoiV9zYa+m2B6N4LiI7+wFczSC4yI+1x8HS56L/KNltj9dJj6A/YX/ZJM5CmH8ay7sXX1wERwX9Xf3AxfBcZGfux9HXD/tX8Tv6pfm+g221icocHzBGPnXXMSvZpijUGZ/zYV/V7/jl56L+DF26PwaXB9tL/JH2YjHfL+G2uJz51sg/5qL/ZMnbI+LYOLTXOzv7gca3XGxv+t/HKTjIn93/w84vuHW+DA2KX4MQmOvudzfzsfGW8/F/hfv2H6S+0Pbi/wwNtk/n7/mIj53f87fq/BmeGm83P6AuAIWxQLhwU+YGbFAtBgmJx8hRqTbQsTo3hA9I90CUQQ3JOPXvEC/IsKDm4I4TvKgF4ggUX2KAe+RXyC2gGdaoOeQiUF7EIWGTgtQcb9ApJnYl+ooUdnr+iXmN76o6I3HVTZ6mXQcOOl4eYxeIR2DhnRMfKNX2Y/9XwGT1ug11qu8HhPO6P1t63FFjD5AOsIg/7jRRh/k9QXWcZOMPtTmBzU0+jDp6Fzyg87J3jCd02aAmhLgjHFKZIEK5VGhCa7Qz0TRPwvJEum8Pt5hPXpGOldoco/1ICKdKxRtsX5WJ50rVGra9cuqcC19hcLc/aoejIadmfN/X/oyHblfXfebub+fRwrd4eXVxfoc53Ix0ttR6Am71ucW5xdWhXivM3Py57DvP6aFStY="','portable_json');
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('owner:north-plant/succeeded','{"namedArgs":{},"positionalArgs":["eAHjEnArOrykODVPR6E8NTVbwdBIKIyDWYiN48KxBXfZpHhdS4vyC1L1nVKLcjLztLi4GH2FWPMy0zNKrMS4GL2EBLkYE4UYfTUZwEDBwYLRSZwLokCIT4jVyMjKwECK1cAMSC1iZOJgBAB8LBlg"]}',1798105681000);
INSERT INTO "workflow_input" VALUES('owner:planner%40south/succeeded','{"namedArgs":{},"positionalArgs":["eAHT2sLM1cXIxVZQlJqbWSHEx8WcnJssOGsmCOy0FxLm4kjPqUxOLcrME2QAgw/2QgJcrOWJJalFgmfPgMAXeylxLuYAX0OIigOHHCQhShkcIBJGEAmFMzCJD1AdxhCJgusICa4zjFxcBUX5yanFxZl56UJiXNy5+ZnFJaVFmcVAGyEGb7AXEuHiTEwqSizOLEstFtwh1/o6cMc7eyEJLl6gR4AKyxJLwDKeGad3ioS32gsJcbGn5SSW5ZcWCUY72b24uWYVxA0BUFdn3YC5AerqAKirQRIQf/6B6oC6uuOxg2QaGHyDSphAnOdz10ESEoA/7blCuNiLS/KLEtNTQWERHAK1ruOzg6QxGFwGaw4OgVr38ynMujtQCZh1l2GmnrQXYFzEyM3BBQ2NB/YgHi+ct4KReQMjMwChYn7d"]}',1798105681000);
INSERT INTO "workflow_input" VALUES('owner:north-plant/infeasible','{"namedArgs":{},"positionalArgs":["eAETStJi5mL0tZLlYnQU4udiTBRi9NVkAAMRB0cIQ8IBJO2ESzoSLO2MS1rGYREjEwcjAB23CeI="]}',1798105682000);
INSERT INTO "workflow_input" VALUES('owner:north-plant/stopped-while-running','{"namedArgs":{},"positionalArgs":["eAFtk01Ow0AMhZ20UktWkBMgFhV0gTJJgIJADAKEFFEKLX97OMichWOwyjFYcBhGtkd6iomUWTzZ/p494/J3az4u8mXFp+Oz5rPhsz37KPKuKndiTFPG/4D46zxLbZRakcK1SFWUKo1aieSi5FS6E6mOUi1Sv/YMcVwRY58txIsEVvyTSMDtXw0kbARSDyHhwcTS2lSkuUjAJe0ERkD3AmkYgi0+Sjo2dyUSpu8aSG+bIxJIyxDoOtyadNJxgZXwZrmaCO7iBPlOjoYQaiQdYoN6BAgtLWTfupsJ5NiMS+8Pp11JOvSbZoNWtBMYanTHnZwwBGNvpCLYDnrxkE6Xhkv60NHdQiCLIYT2JB0r6iCwkxeJgor+3bgjJ5DTIaTX1wUVk22oSOfGSq9cGAHFPfksRp2zKz+zjv55OBtDoUORwF5YKUV2HqaTnidYCropkJ9KQntp5+GG6cJ/Zfl08p1NitH0Z7yd/QHgKJmB"]}',1798105682000);
INSERT INTO "workflow_input" VALUES('owner:north-plant/failed','{"namedArgs":{},"positionalArgs":["eAFtk01Ow0AMhZ20UktWkBMgFhV0gTJJgIJADAKEFFEKLX97OMichWOwyjFYcBhGtkd6iomUWTzZ/p494/J3az4u8mXFp+Oz5rPhsz37KPKuKndiTFPG/4D46zxLbZRakcK1SFWUKo1aieSi5FS6E6mOUi1Sv/YMcVwRY58txIsEVvyTSMDtXw0kbARSDyHhwcTS2lSkuUjAJe0ERkD3AmkYgi0+Sjo2dyUSpu8aSG+bIxJIyxDoOtyadNJxgZXwZrmaCO7iBPlOjoYQaiQdYoN6BAgtLWTfupsJ5NiMS+8Pp11JOvSbZoNWtBMYanTHnZwwBGNvpCLYDnrxkE6Xhkv60NHdQiCLIYT2JB0r6iCwkxeJgor+3bgjJ5DTIaTX1wUVk22oSOfGSq9cGAHFPfksRp2zKz+zjv55OBtDoUORwF5YKUV2HqaTnidYCropkJ9KQntp5+GG6cJ/Zfl08p1NitH0Z7yd/QHgKJmB"]}',1798105683000);
INSERT INTO "workflow_input" VALUES('owner:north-plant/killed-after-its-step','{"namedArgs":{},"positionalArgs":["eAETCtdi5mL0BRF+VjJAlpA4F2OiEKOvJgMYCDhEsXGxJBelloNk/aCyfhiyQfwQVYIQbR/sFzEycTACAFO+Dfs="]}',1798105684000);
INSERT INTO "workflow_input" VALUES('owner:north-plant/killed-while-solving','{"namedArgs":{},"positionalArgs":["eAFtk01Ow0AMhZ0UQckKegLEooIuUP6AgkAEAUKKKIWWvz0cZM7CMVjlIByGkZ8jPcVEyiyebH/PnvHkd3u2kaWLXM9Cz1LPSs/6/DNL23yyG2OqSfwPRb+2UamOUg0p3EDKo5Rb1BJSEaXCpHtIZZRKSN2qUUihFTn2xUMaSGSleYZE3O7NQcIakHIICY8uVlauoswgEVesExqBPABSKYRbfEI6N3cNidP3HKTzzYkAUiuEug53Ll1sXGQlvHuuJZK7OEG9k+MhRCqkU2wwjwSRhYcceHdTQE7cuOz+eNo50qnffjZsxTqhoUZ32smpQjj2FhXJdrCLp3S5clyxh87u5oDMhxDZRzpXtEFwJ6+IoorNh3MnBSBnQ0hnr4sq9rapolw4K51xaQQS9+QrG7WFX/mpd/TPw1k7ihxBInthaRTsPE2nf55kKdimUH5fktrrd55uWC6b7yQdb/0km1k6Hu0kf0QlmKY="]}',1798105684000);
INSERT INTO "workflow_input" VALUES('owner:north-plant/queued','{"namedArgs":{},"positionalArgs":["eAETKtXi5mL0VWIs0WIuSk2xkuJidBLi52JMFGL01WQAAw6HKJaknNJUK0kuxiA0OQaHKJA2L30uxhIpES4QWwisWBKiV8QBKAoWEALJQUUFHBYxMnEwAgDL/ROb"]}',1798105684000);
INSERT INTO "workflow_input" VALUES('owner:planner%40south/queued','{"namedArgs":{},"positionalArgs":["eAETStZi42JJzs/P1pLiYilITM6WEuJkgAJBCK3iYGXLxeglJMTFmCgEVqsJVeAgpMLFmCQE1gcV+2DvCJH8YO8JYXA4LGJk4mAEERwAgjAPlg=="]}',1798105685000);
INSERT INTO "workflow_input" VALUES('owner:planner%40south/stopped-while-queued','{"namedArgs":{},"positionalArgs":["eAETctdi5mL0tRLhYnQU4udiTBRi9NWcNRMEdtqDRJ3QRE+CRZ3hogxg8Ml+ESMTByMAqEMQ/w=="]}',1798105685000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('owner:north-plant/succeeded','{"beat":1,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.016707,"plans":1,"status":1,"progress":"eAHjYhXYcfs3uxQnJwMYWDgoIZgAUA0EBQ==","started_at":1798105681586361,"ended_at":1798105681617847,"state":3,"error":""}',NULL,1798105681000);
INSERT INTO "workflow_output" VALUES('owner:planner%40south/succeeded','{"beat":1,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.030706,"plans":1,"status":1,"progress":"eAEBLwDQ/woFENCS0g4aElGsk7M3a8sOQWnjfAcK9lEhQCISUUJg5dDy4Q1BadtrQe+N4SFAsRYTuQ==","started_at":1798105681815756,"ended_at":1798105681855874,"state":3,"error":""}',NULL,1798105681000);
INSERT INTO "workflow_output" VALUES('owner:north-plant/infeasible','{"beat":1,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.031138,"plans":1,"status":3,"progress":"eAHjYhW4cPANHwAIJAKr","started_at":1798105682046244,"ended_at":1798105682086721,"state":3,"error":""}',NULL,1798105682000);
INSERT INTO "workflow_output" VALUES('owner:north-plant/stopped-while-running','{"beat":2,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.669259,"plans":2,"status":2,"progress":"eAHjYhP4sXLCfiYpTksGEOjb7qAEZbYtdwAAcZ0GxQ==","started_at":1798105682284289,"ended_at":1798105682963523,"state":4,"error":""}',NULL,1798105682000);
INSERT INTO "workflow_output" VALUES('owner:north-plant/failed','{"beat":3,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":3,"seconds":1.020334,"plans":2,"status":2,"progress":"eAHjYudgFNjQfZNTitOSAQT6tjsoQZltyx0AW+IF+g==","started_at":1798105683048418,"ended_at":1798105684107134,"state":5,"error":"its solver was lost 3 times: the solver failed; the server''s log has more"}',NULL,1798105684000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('owner:north-plant/succeeded','SUCCESS','run','owner:north-plant',NULL,NULL,NULL,NULL,NULL,'server-1',1798105681000,1798105681000,'format-1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,1798105681000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798105681000,'{"format":1,"submitted_at":1798105681557871,"label":"eAFTEnArOrykODVPR6E8NTVbwdAIADxdBhM=","ledger": {"beat": 1, "held": true, "attempts": 1, "lost_replicas": 0, "lost_solvers": 0, "seconds": 0.0, "plans": 0, "status": 0, "progress": "eAEDAAAAAAE=", "started_at": 1798105681586361, "ended_at": 0, "state": 0, "error": ""}}',NULL,NULL,0,'shopwright','51c8a6c6-9e30-493b-af31-4f2cae42a490',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:planner%40south/succeeded','SUCCESS','run','owner:planner%40south',NULL,NULL,NULL,NULL,NULL,'server-1',1798105681000,1798105681000,'format-1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,1798105681000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798105681000,'{"format":1,"submitted_at":1798105681793580,"label":"eAEDAAAAAAE=","ledger": {"beat": 1, "held": true, "attempts": 1, "lost_replicas": 0, "lost_solvers": 0, "seconds": 0.0, "plans": 0, "status": 0, "progress": "eAEDAAAAAAE=", "started_at": 1798105681815756, "ended_at": 0, "state": 0, "error": ""}}',NULL,NULL,0,'shopwright','c8794347-1161-47b2-bd47-3d8695b1e1a8',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:north-plant/infeasible','SUCCESS','run','owner:north-plant',NULL,NULL,NULL,NULL,NULL,'server-1',1798105682000,1798105682000,'format-1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,1798105682000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798105682000,'{"format":1,"submitted_at":1798105682026435,"label":"eAEDAAAAAAE=","ledger": {"beat": 1, "held": true, "attempts": 1, "lost_replicas": 0, "lost_solvers": 0, "seconds": 0.0, "plans": 0, "status": 0, "progress": "eAEDAAAAAAE=", "started_at": 1798105682046244, "ended_at": 0, "state": 0, "error": ""}}',NULL,NULL,0,'shopwright','c1270e88-6d31-4c47-9dd9-cb5ca225def8',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:north-plant/stopped-while-running','SUCCESS','run','owner:north-plant',NULL,NULL,NULL,NULL,NULL,'server-1',1798105682000,1798105682000,'format-1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,1798105682000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798105682000,'{"format":1,"submitted_at":1798105682262475,"label":"eAEDAAAAAAE=","ledger":{"beat":2,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":0,"seconds":0.15384177299995372,"plans":1,"status":2,"progress":"eAHjYhW48Gitp5BoSX5JYo5Ccn5uQU5qSWZ+nkJJZm6qFKclAwj0bXdQgjLbljsAAME3Du4=","started_at":1798105682284289,"ended_at":0,"state":0,"error":""},"stop_asked_at":1798105682695896,"RUN_STATE_STOPPED": true}',NULL,NULL,0,'shopwright','251aff21-d358-43f3-b145-24a1885e9c1e',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:north-plant/failed','SUCCESS','run','owner:north-plant',NULL,NULL,NULL,NULL,NULL,'server-1',1798105683000,1798105684000,'format-1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,1798105683000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798105684000,'{"format":1,"submitted_at":1798105683027096,"label":"eAEDAAAAAAE=","ledger":{"beat":3,"held":true,"attempts":1,"lost_replicas":0,"lost_solvers":2,"seconds":0.7185680000000048,"plans":1,"status":2,"progress":"eAHjYhM48OXiNSYh0ZL8ksQcheT83IKc1JLM/DyFkszcVClOSwYQ6NvuoARlti13AADlhA+k","started_at":1798105683048418,"ended_at":0,"state":0,"error":""},"RUN_STATE_FAILED": true}',NULL,NULL,0,'shopwright','2655f01a-67de-4d1c-82cd-e5449778890d',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:north-plant/killed-after-its-step','PENDING','run','owner:north-plant',NULL,NULL,NULL,NULL,NULL,'server-1',1798105684000,1798105684000,'format-1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,1798105684000,NULL,0,NULL,NULL,'cfc0d5d6-c913-4077-b1e9-78b1d3abb5bd',NULL,'portable_json',NULL,0,0,NULL,'{"format":1,"submitted_at":1798105684431211,"label":"eAEDAAAAAAE=","ledger": {"beat": 1, "held": true, "attempts": 1, "lost_replicas": 0, "lost_solvers": 0, "seconds": 0.0, "plans": 0, "status": 0, "progress": "eAEDAAAAAAE=", "started_at": 1798105684451664, "ended_at": 0, "state": 0, "error": ""}}',NULL,NULL,0,'shopwright','e82142a5-3aaa-4a0e-b8b8-5dd07c3b1c75',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:north-plant/killed-while-solving','PENDING','run','owner:north-plant',NULL,NULL,NULL,NULL,NULL,'server-1',1798105684000,1798105684000,'format-1',NULL,NULL,NULL,1,'runs',NULL,NULL,NULL,1798105684000,NULL,0,NULL,NULL,'40e4b4ff-955b-453b-9beb-f9f1928fbf36',NULL,'portable_json',NULL,0,0,NULL,'{"format":1,"submitted_at":1798105684520420,"label":"eAEDAAAAAAE=","ledger": {"beat": 2, "held": true, "attempts": 1, "lost_replicas": 0, "lost_solvers": 0, "seconds": 0.15254587399999764, "plans": 1, "status": 2, "progress": "eAHjYhW4cPWeh5BoSX5JYo5Ccn5uQU5qSWZ+nkJJZm6qFKclAwiobHdQgjLbljsAAMHMDqc=", "started_at": 1798105684546969, "ended_at": 0, "state": 0, "error": ""}}',NULL,NULL,0,'shopwright','0e0b792b-0bfa-447d-992e-d8295ca8f464',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:north-plant/queued','ENQUEUED','run','owner:north-plant',NULL,NULL,NULL,NULL,NULL,NULL,1798105684000,1798105684000,'format-1',NULL,NULL,NULL,0,'runs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'{"format": 1, "submitted_at": 1798105684983090, "label": "eAEDAAAAAAE="}',NULL,NULL,0,'shopwright','7cc47e4a-d949-4d10-b54c-d1185cb0f590',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:planner%40south/queued','ENQUEUED','run','owner:planner%40south',NULL,NULL,NULL,NULL,NULL,NULL,1798105685000,1798105685000,'format-1',NULL,NULL,NULL,0,'runs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'{"format": 1, "submitted_at": 1798105685000861, "label": "eAEDAAAAAAE="}',NULL,NULL,0,'shopwright','1a235a20-1c9c-4c93-a074-262e2a476e85',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('owner:planner%40south/stopped-while-queued','CANCELLED','run','owner:planner%40south',NULL,NULL,NULL,NULL,NULL,NULL,1798105685000,1798105685000,'format-1',NULL,NULL,NULL,0,'runs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798105685000,'{"format":1,"submitted_at":1798105685016535,"label":"eAEDAAAAAAE=","stop_asked_at": 1798105685028402}',NULL,NULL,0,'shopwright','c2c8725f-b1b7-4e30-8612-70effd9c4e3c',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
COMMIT;
