// SPDX-License-Identifier: GPL-2.0
#include "ops/import.hpp"

#include "ops/json/tree.hpp"

namespace sbvs::ops {

std::string to_json(const ImportReport& report) {
    Json files = Json::array();
    for (const ImportedFile& file : report.files) {
        files.push_back({{"path", file.path},
                         {"name", file.name},
                         {"action", name_of(file.action)},
                         {"disk_bytes", file.disk_bytes},
                         {"error", file.error.empty() ? Json() : Json(file.error)}});
    }
    return to_text({{"files", files},
                    {"extras", report.extras},
                    {"disk_bytes", report.disk_bytes},
                    {"free_bytes", report.free_bytes},
                    {"fits", report.fits}});
}

}  // namespace sbvs::ops
