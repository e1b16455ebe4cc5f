#include "problem/decode.h"

#include <string_view>
#include <utility>
#include <vector>

#include "base/error.h"

namespace thermosl {
namespace {

void append_utf8(std::string& out, char32_t code) {
  const int extra = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  const unsigned lead = extra == 0 ? 0 : (0xff80U >> extra) & 0xffU;
  out += static_cast<char>(lead | (code >> (6 * extra)));
  for (int i = extra - 1; i >= 0; --i) out += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3f));
}

std::string from_utf16(const std::string& bytes, bool little_endian) {
  const auto unit = [&](std::size_t at) -> char32_t {
    const unsigned char first = bytes[at], second = bytes[at + 1];
    return little_endian ? first | second << 8 : second | first << 8;
  };
  std::string out;
  for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if (code >= 0xd800 && code < 0xdc00 && at + 3 < bytes.size()) {
      at += 2;
      code = 0x10000 + ((code - 0xd800) << 10) + (unit(at) & 0x3ff);
    }
    append_utf8(out, code);
  }
  return out;
}

/// Keeps each valid UTF-8 sequence and takes any other byte as Latin-1, since pasting mixes them.
std::string from_bytes(const std::string& bytes, bool latin = false) {
  constexpr std::u32string_view windows = U"\u2018\u2019\u201c\u201d\u2022\u2013\u2014";
  std::string out;
  for (std::size_t at = 0; at < bytes.size();) {
    const unsigned char lead = bytes[at];
    const std::size_t size = lead < 0xc2 || lead > 0xf4 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    bool valid = size > 1 && at + size <= bytes.size();
    for (std::size_t i = 1; valid && i < size; ++i) valid = (bytes[at + i] & 0xc0) == 0x80;
    // Latin-1 can spell a sequence of three by chance. Pasted signs are from U+2000 to U+2FFF.
    if (latin && size > 2 && lead != 0xe2 && lead != 0xef) valid = false;
    if (!valid && lead >= 0x80 && !latin) return from_bytes(bytes, true);
    if (valid) {
      out.append(bytes, at, size);
    } else {
      append_utf8(out, lead >= 0x91 && lead <= 0x97 ? windows[lead - 0x91] : lead);
    }
    at += valid ? size : 1;
  }
  return out;
}

}  // namespace

std::string replace_all(std::string text, const std::string& from, const std::string& to) {
  std::string out;
  std::size_t done = 0;
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, done)) {
    out.append(text, done, at - done).append(to);
    done = at + from.size();
  }
  return done == 0 ? std::move(text) : out + text.substr(done);
}

std::string decode(const std::string& bytes, const std::string& file) {
  const bool pair = bytes.size() >= 2;
  const bool little = bytes.starts_with("\xff\xfe") || (pair && bytes[0] != 0 && bytes[1] == 0);
  const bool big = bytes.starts_with("\xfe\xff") || (pair && bytes[0] == 0 && bytes[1] != 0);
  std::string plain = little || big ? from_utf16(bytes, little) : from_bytes(bytes);
  if (plain.find('\0') != std::string::npos) {
    throw InputError(file + ": this is not a text file. Save it as UTF-8 text, or a table as CSV.");
  }
  for (const char* invisible : {"\ufeff", "\u200b", "\u2060"}) {
    plain = replace_all(plain, invisible, "");
  }
  for (const char* line_end : {"\r\n", "\r", "\u2028"}) plain = replace_all(plain, line_end, "\n");
  return plain;
}

std::string untypeset(std::string text) {
  static const std::vector<std::pair<std::string, std::string>> plain = {
      {"\u2212", "-"},  {"\u2010", "-"},   {"\u2011", "-"},  {"\u2012", "-"}, {"\u2013", "-"},
      {"\u2014", "-"},  {"\u00ad", "-"},   {"\u00a0", " "},  {"\u2009", " "}, {"\u202f", " "},
      {"\u00d7", "*"},  {"\u00b7", "*"},   {"\u2217", "*"},  {"\u02c6", "^"}, {"\ufb00", "ff"},
      {"\ufb01", "fi"}, {"\ufb03", "ffi"}, {"\ufb02", "fl"}, {"\u03c0", "pi"}};
  for (const auto& [from, to] : plain) text = replace_all(std::move(text), from, to);
  return text;
}

}  // namespace thermosl
