local id, owner = unpack(ARGV)
local job = load(id)
if job.owner ~= owner then return 0 end
if is_open(job) then close(job, 'canceled') end
leave_status(job)
redis.call('ZREM', key('index', owner), id)
redis.call('ZREM', EXPIRIES, expiry_entry(job))
redis.call('DEL', key('job', id), key('result', id))
if job.idempotency then redis.call('DEL', key('idempotency', owner, job.idempotency)) end
return 1
