// SPDX-License-Identifier: GPL-2.0
// Does the jobs of job/job.hpp.
#pragma once

#include "ingest/job/job.hpp"

namespace sbvs::ingest {

format::Bytes run_job(Job job, format::ByteView request, Sink& sink);

}  // namespace sbvs::ingest
