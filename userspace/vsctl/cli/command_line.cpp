// SPDX-License-Identifier: GPL-2.0
#include "vsctl/cli/command_line.hpp"

#include <CLI/CLI.hpp>

#include "util/advice.hpp"
#include "util/text.hpp"
#include "vsctl/term/output.hpp"

namespace sbvs::vsctl {
namespace {

enum ExitStatus { kDone, kFailed, kWrongUsage, kRefused };

void declare(CLI::App& app, const Option& option) {
    if (!option.is_positional() && option.value.empty()) {
        app.add_flag(option.name)->description(option.help)->disable_flag_override();
        return;
    }
    CLI::Option* declared = app.add_option(option.name)->description(option.help);
    declared->type_name(option.value);
    declared->required(option.is_required());
    if (option.is_repeatable()) {
        declared->take_all();
        if (option.is_positional()) {
            declared->expected(1, -1)->allow_extra_args();
        }
    }
}

void declare(CLI::App& parent, const std::vector<Command>& commands) {
    parent.require_subcommand(0, 1);
    for (const Command& command : commands) {
        CLI::App* app = parent.add_subcommand(command.name, command.help);
        app->footer(command.footer);
        if (command.is_hidden()) {
            app->group("");
        }
        for (const Option& option : command.options) {
            declare(*app, option);
        }
        declare(*app, command.subcommands);
    }
}

// Such as "vsctl title add", as far as the command line named one.
std::string chosen_path(const CLI::App& app) {
    const auto chosen = app.get_subcommands();
    return app.get_name() + (chosen.empty() ? "" : " " + chosen_path(*chosen.front()));
}

std::string command_names(const CLI::App& parent) {
    std::string names;
    for (const CLI::App* app : parent.get_subcommands({})) {
        if (!app->get_description().empty()) {
            names += (names.empty() ? "" : ", ") + app->get_name();
        }
    }
    return names;
}

void dispatch(const CLI::App& parent, const std::vector<Command>& commands, char** argv) {
    if (parent.get_subcommands().empty()) {
        throw UsageError("choose a command: {}", command_names(parent));
    }
    const CLI::App& app = *parent.get_subcommands().front();
    const Command& command = *std::ranges::find(commands, app.get_name(), &Command::name);
    if (!command.run) {
        dispatch(app, command.subcommands, argv);
        return;
    }
    Arguments::Values values;
    for (const Option& option : command.options) {
        values[option.last_name()] = app.get_option(option.last_name())->results();
    }
    command.run(Arguments(std::move(values), argv));
}

int report_usage(const std::string& path, std::string_view message) {
    warn(message);
    tell(fmt::format("Try '{} --help'.", path));
    return kWrongUsage;
}

// The first word that found no place is the cause, whatever else went wrong after it.
int report_parse_error(const CLI::App& app, const std::string& path, const CLI::ParseError& error) {
    std::vector<std::string> stray = app.remaining();
    std::erase(stray, "--");
    if (stray.empty()) {
        const auto chosen = app.get_subcommands();
        return chosen.empty()
                   ? report_usage(path, error.what())
                   : report_parse_error(*chosen[0], path + " " + chosen[0]->get_name(), error);
    }
    const std::string word = quote(stray.front());
    if (stray.front().starts_with('-')) {
        return report_usage(path, fmt::format("there is no option {}", word));
    }
    const std::string names = command_names(app);
    return report_usage(
        path, names.empty() ? fmt::format("{} is one argument too many", word)
                            : fmt::format("there is no command {}; choose from {}", word, names));
}

int report_error(const CLI::App& app, const Error& error) {
    switch (error.kind()) {
        case ErrorKind::kUsage:
            return report_usage(chosen_path(app), error.what());
        case ErrorKind::kRefused:
            warn(fmt::format("refused: {}", error.what()));
            return kRefused;
        default:
            warn(error.what());
            return kFailed;
    }
}

std::string spell_option(std::string_view name) {
    return fmt::format("--{}", name);
}

std::string spell_operation(std::string_view name) {
    return fmt::format("'vsctl {}{}'", name, name == "array create" ? " DEV..." : "");
}

}  // namespace

int run_command_line(const std::vector<Command>& commands, int argc, char** argv) {
    program_spelling = {spell_option, spell_operation};
    CLI::App app("Controls SBVS, the video server in the kernel.", "vsctl");
    app.set_version_flag("--version", "vsctl " SBVS_VERSION);
    app.footer("Exit status: 0 done, 1 failed, 2 wrong usage, 3 refused by admission.");
    try {
        declare(app, commands);
        app.parse(argc, argv);
        dispatch(app, commands, argv);
        flush_output();
        return kDone;
    } catch (const ExitWith& exit) {
        return exit.status;
    } catch (const CLI::Success& help_or_version) {
        return app.exit(help_or_version);
    } catch (const CLI::ParseError& error) {
        return report_parse_error(app, app.get_name(), error);
    } catch (const Error& error) {
        return report_error(app, error);
    } catch (const std::exception& error) {
        warn(error.what());
        return kFailed;
    }
}

}  // namespace sbvs::vsctl
