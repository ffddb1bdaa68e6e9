// SPDX-License-Identifier: GPL-2.0
#include <CLI/CLI.hpp>
#include <filesystem>

#include "kernel/version.hpp"
#include "util/error.hpp"
#include "util/text.hpp"
#include "vsd/config.hpp"
#include "vsd/log.hpp"
#include "vsd/server.hpp"

namespace sbvs::vsd {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

struct Options {
    std::string config_path;
    std::vector<Endpoint> listen;
    bool check_config = false;
};

void run(Options options) {
    if (const auto mismatch = kernel::version_mismatch()) {
        log_line(*mismatch);
    }
    if (options.config_path.empty() &&
        (options.check_config || std::filesystem::exists(kDefaultConfigPath))) {
        options.config_path = kDefaultConfigPath;
    }
    auto config = options.config_path.empty() ? Config() : load_config(options.config_path);
    if (!options.listen.empty()) {
        config.listen = options.listen;
    }
    if (options.check_config) {
        fmt::print("{} is valid\n", printable(options.config_path));
    } else {
        serve(config);
    }
}

int main(int argc, char** argv) {
    Options options;
    CLI::App app("Serves the titles of the running arrays as rtsp://HOST:8554/TITLE.", "vsd");
    app.set_version_flag("--version", "vsd " SBVS_VERSION);
    app.add_option(
           "--config", options.config_path,
           fmt::format("The settings, in TOML (default {}, if it exists)", kDefaultConfigPath))
        ->type_name("FILE");
    app.add_option_function<std::vector<std::string>>(
           "--listen",
           [&](const auto& texts) {
               std::ranges::transform(texts, std::back_inserter(options.listen), parse_endpoint);
           },
           "Listen here instead of where the settings say (default *:8554)")
        ->type_name("ADDR:PORT");
    app.add_flag("--check-config", options.check_config, "Check the settings and exit");

    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& success) {
        return app.exit(success);
    } catch (const CLI::ExtrasError&) {
        log("there is no option {}; see 'vsd --help'", quote(app.remaining().front()));
        return kWrongUsage;
    } catch (const std::runtime_error& error) {
        log("{}; see 'vsd --help'", error.what());
        return kWrongUsage;
    }

    try {
        run(options);
    } catch (const std::exception& error) {
        log_line(error.what());
        return kFailed;
    }
    return 0;
}

}  // namespace
}  // namespace sbvs::vsd

int main(int argc, char** argv) {
    return sbvs::vsd::main(argc, argv);
}
