// SPDX-License-Identifier: GPL-2.0
#include "ingest/jobs.hpp"

#include "ingest/ingest.hpp"

namespace sbvs::ingest {

format::Bytes run_job(Job job, format::ByteView request, Sink& sink) {
    switch (job) {
        case Job::kLoad:
            return encode(LoadResult{ingest(decode_options(request), sink)});
        default:
            throw Unsupported("vsctl-load is of another release than vsctl; install both again");
    }
}

}  // namespace sbvs::ingest
