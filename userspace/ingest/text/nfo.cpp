// SPDX-License-Identifier: GPL-2.0
#include "ingest/text/nfo.hpp"

#include <fmt/format.h>
#include <libxml/HTMLparser.h>
#include <libxml/parser.h>
#include <strings.h>

#include <algorithm>
#include <charconv>
#include <memory>

#include "ingest/text/decode.hpp"
#include "util/text.hpp"

namespace sbvs::ingest {

namespace {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr std::array<std::string_view, 4> kRoots{"movie", "tvshow", "episodedetails", "musicvideo"};
constexpr std::size_t kLongestReference = 12;
constexpr std::size_t kDeclarationSize = 100;

bool begins_with(std::string_view text, std::string_view start) {
    return text.size() >= start.size() && strncasecmp(text.data(), start.data(), start.size()) == 0;
}

// A declaration of Unicode is no help: such text is recognized anyway, and the claim is often
// false.
std::string_view declared_encoding(std::string_view file) {
    constexpr std::string_view kAttribute = "encoding=";
    std::string_view name = file.substr(0, kDeclarationSize);
    const std::size_t attribute = name.find(kAttribute);
    name.remove_prefix(
        std::min(name.size(), std::min(attribute, name.size()) + kAttribute.size() + 1));
    name = name.substr(0, name.find_first_of("\"'"));
    if (begins_with(name, "utf") || !is_known_encoding(name)) {
        return {};
    }
    return name.size() == 10 && begins_with(name, "iso-8859-1") ? "windows-1252" : name;
}

// What comes before is left out, and with it any entities that a DOCTYPE defines.
std::size_t find_root(std::string_view text) {
    for (std::size_t at = text.find('<'); at != kNowhere; at = text.find('<', at + 1)) {
        const std::string_view tag = text.substr(at + 1, kDeclarationSize);
        const std::string_view name = tag.substr(0, tag.find_first_of("> \t\n"));
        if (std::ranges::find(kRoots, name) != kRoots.end()) {
            return at;
        }
    }
    return kNowhere;
}

// The character that "#233", "#xe9" or "eacute" stands for, or 0.
unsigned character_named(std::string_view name) {
    if (!name.starts_with('#')) {
        const htmlEntityDesc* entity = htmlEntityLookup(BAD_CAST std::string(name).c_str());
        return entity != nullptr ? entity->value : 0;
    }
    const bool is_hex = begins_with(name, "#x");
    unsigned code = 0;
    std::from_chars(name.data() + (is_hex ? 2 : 1), name.data() + name.size(), code,
                    is_hex ? 16 : 10);
    return code;
}

// Escapes what people type into XML as if it were plain text or HTML.
std::string repair_xml(std::string_view text) {
    std::string xml;
    while (!text.empty()) {
        std::size_t taken = 1;
        const std::string_view near = text.substr(0, kLongestReference);
        if (text.starts_with("<![CDATA[")) {
            taken = std::min(text.find("]]>"), text.size());
            xml += text.substr(0, taken);
        } else if (begins_with(text, "<br") && near.find_first_not_of(" /", 3) == near.find('>') &&
                   near.find('>') != kNowhere) {
            taken = near.find('>') + 1;
            xml += '\n';
        } else if (text[0] == '&') {
            const std::size_t end = near.find(';');
            const unsigned code = end != kNowhere ? character_named(near.substr(1, end - 1)) : 0;
            taken = code != 0 ? end + 1 : 1;
            xml += fmt::format("&#{};", code != 0 ? code : unsigned{'&'});
        } else if (text[0] == '<' && near.find_first_of(" \n=<0123456789", 1) == 1) {
            xml += "&lt;";
        } else {
            xml += text[0] != '\n' && static_cast<std::uint8_t>(text[0]) < ' ' ? ' ' : text[0];
        }
        text.remove_prefix(taken);
    }
    return xml;
}

std::vector<const xmlNode*> children_of(const xmlNode& parent, std::string_view name) {
    std::vector<const xmlNode*> children;
    for (const xmlNode* child = parent.children; child != nullptr; child = child->next) {
        if (child->type == XML_ELEMENT_NODE && reinterpret_cast<const char*>(child->name) == name) {
            children.push_back(child);
        }
    }
    return children;
}

std::string content_of(const xmlNode& node) {
    const std::unique_ptr<xmlChar, xmlFreeFunc> content(xmlNodeGetContent(&node), xmlFree);
    return content ? plain_text(reinterpret_cast<const char*>(content.get()), SIZE_MAX) : "";
}

using FieldNames = std::initializer_list<std::string_view>;

// The first that is not empty.
std::string field_of(const xmlNode& item, FieldNames names) {
    for (const std::string_view name : names) {
        for (const xmlNode* child : children_of(item, name)) {
            if (std::string content = content_of(*child); !content.empty()) {
                return content;
            }
        }
    }
    return "";
}

// Kodi writes -1 for a number that it does not know.
std::optional<std::uint32_t> number_of(const xmlNode& item, std::string_view name,
                                       std::uint32_t most) {
    const std::string text = field_of(item, {name});
    std::uint32_t number = 0;
    const auto parsed = std::from_chars(text.data(), text.data() + text.size(), number);
    return parsed.ec == std::errc() && number <= most ? std::optional(number) : std::nullopt;
}

// The first four digits in a row, however the date is written. Year 1 stands for none.
std::optional<std::uint32_t> year_of(const xmlNode& item) {
    constexpr std::uint32_t kFirstYear = 1800;
    for (const std::string_view name : {"year", "premiered", "aired", "releasedate"}) {
        std::uint32_t year = 0;
        int digits = 0;
        for (const char letter : field_of(item, {name})) {
            digits = letter >= '0' && letter <= '9' ? digits + 1 : 0;
            year = digits > 0 ? year * 10 + (letter - '0') : 0;
            if (digits == 4 && year >= kFirstYear) {
                return year;
            }
        }
    }
    return std::nullopt;
}

std::vector<std::string> split_list(std::string_view list) {
    constexpr std::string_view kSeparator = " / ";
    std::vector<std::string> items;
    while (!list.empty()) {
        const std::string_view item = list.substr(0, list.find(kSeparator));
        items.push_back(plain_line(item, format::kMaxLabelSize));
        list.remove_prefix(std::min(list.size(), item.size() + kSeparator.size()));
    }
    return items;
}

std::vector<std::string> categories_of(const xmlNode& item) {
    std::vector<std::string> categories;
    for (const xmlNode* genre : children_of(item, "genre")) {
        for (std::string& name : split_list(content_of(*genre))) {
            if (!name.empty() && categories.size() < format::kMaxCategories &&
                std::ranges::find(categories, name) == categories.end()) {
                categories.push_back(std::move(name));
            }
        }
    }
    return categories;
}

// Scrapers write "PG-13", "Rated PG-13" or "US:PG-13 / US:Rated PG-13".
std::string age_rating_of(const xmlNode& item) {
    constexpr std::string_view kRated = "Rated ";
    const auto ratings = split_list(field_of(item, {"mpaa", "certification"}));
    std::string_view rating = ratings.empty() ? std::string_view() : ratings.front();
    rating.remove_prefix(rating.find(':') + 1);
    rating.remove_prefix(begins_with(rating, kRated) ? kRated.size() : 0);
    return plain_line(rating, format::kMaxLabelSize);
}

std::string join_fields(const std::vector<const xmlNode*>& items, FieldNames names,
                        std::string_view separator) {
    std::vector<std::string> fields;
    for (const xmlNode* item : items) {
        std::string field = field_of(*item, names);
        if (!field.empty() && (fields.empty() || field != fields.back())) {
            fields.push_back(std::move(field));
        }
    }
    return fmt::to_string(fmt::join(fields, separator));
}

// A file that holds several episodes has an item for each.
format::Description describe_items(const std::vector<const xmlNode*>& items, bool is_series) {
    const xmlNode& first = *items.front();
    format::Description description{
        .summary =
            plain_text(join_fields(items, {"plot", "outline"}, "\n\n"), format::kMaxSummarySize),
        .year = year_of(first),
        .categories = categories_of(first),
        .age_rating = age_rating_of(first),
        .series = plain_line(field_of(first, {is_series ? "title" : "", "showtitle"}),
                             format::kMaxLabelSize)};
    // In a <tvshow>, these numbers are counts.
    if (!is_series) {
        description.heading = plain_line(join_fields(items, {"title", "originaltitle"}, " / "),
                                         format::kMaxLabelSize);
        description.season = number_of(first, "season", format::kLastEpisode);
        description.episode = number_of(first, "episode", format::kLastEpisode);
    }
    return description;
}

}  // namespace

std::optional<format::Description> parse_nfo(ByteView file) {
    const std::string text = decode_text(file, "", declared_encoding(text_of(file))).text;
    const std::size_t start = find_root(text);
    if (start == kNowhere) {
        return std::nullopt;
    }
    // One element round it all makes room for further episodes, and for a URL at the end.
    const std::string xml = "<nfo>" + repair_xml(std::string_view(text).substr(start)) + "</nfo>";
    const std::unique_ptr<xmlDoc, void (*)(xmlDoc*)> document(
        xmlReadMemory(
            xml.data(), xml.size(), nullptr, "UTF-8",
            XML_PARSE_RECOVER | XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING),
        xmlFreeDoc);
    if (const xmlNode* all = xmlDocGetRootElement(document.get())) {
        for (const std::string_view root : kRoots) {
            if (const auto items = children_of(*all, root); !items.empty()) {
                return describe_items(items, root == "tvshow");
            }
        }
    }
    return std::nullopt;
}

}  // namespace sbvs::ingest
