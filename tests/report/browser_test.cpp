// The page and a plot, opened from local files in headless Chromium.

#ifdef NAVEREG_CHROMIUM

#include <boost/test/unit_test.hpp>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <nlohmann/json.hpp>

#include "report/examples.hpp"
#include "support/scratch.hpp"

namespace navereg::testing {
namespace {

/// What inspect.html finds. The browser can resolve no host name.
nlohmann::json browse(const std::string& page, const std::string& picture) {
  const Scratch scratch;
  scratch.write("page.html", page);
  scratch.write("path.svg", picture);
  std::filesystem::copy_file(NAVEREG_SOURCE_DIR "/tests/report/inspect.html",
                             scratch.path("inspect.html"));
  const std::string command = fmt::format(
      "'{}' --headless --no-sandbox --disable-gpu --disable-dev-shm-usage "
      "--disable-background-networking --host-resolver-rules='MAP * ~NOTFOUND' "
      "--allow-file-access-from-files --user-data-dir='{}' --dump-dom 'file://{}' >'{}' 2>'{}'",
      NAVEREG_CHROMIUM, scratch.path("profile"), scratch.path("inspect.html"), scratch.path("dom"),
      scratch.path("log"));
  const int status = std::system(command.c_str());
  BOOST_TEST_REQUIRE(status == 0, scratch.read("log"));
  const std::string dom = scratch.read("dom");
  const std::size_t start = dom.find('>', dom.find("<pre")) + 1;
  return nlohmann::json::parse(dom.substr(start, dom.find("</pre>") - start));
}

BOOST_FIXTURE_TEST_CASE(a_browser_shows_names_as_text_and_loads_nothing, Example) {
  features = {"<script>document.title = 'ran'</script>",
              "=1+1",
              "</title></svg><img src=missing.png>",
              "\"a\" & 'b' &amp; ]]>",
              "größe 温度",
              "A_VERY_LONG_NAME_FOR_THE_MAXIMUM_WINDOW_WIDTH"};
  target = "</title><b>y</b>";
  data.source = "<b>.csv";
  estimator.penalty = Penalty::ridge();

  // The separate plot has twenty lines that end close together.
  Random random(5);
  const Path crowded = estimator.path(simulate(random, 50, 20).data());
  std::vector<std::string> names = numbered_names(20);
  std::ranges::copy(features, names.begin());
  names.back() = "not UTF-8 \xff\x01";
  const nlohmann::json found = browse(page(), report::path_plot(crowded, names, {}, 5));

  const auto lists = [](const nlohmann::json& list, const std::string& text) {
    return std::find(list.begin(), list.end(), text) != list.end();
  };
  for (const nlohmann::json& document : found) {
    BOOST_TEST(document["foreign"].get<int>() == 0);
    BOOST_TEST(document["requests"].get<int>() == 0);
    BOOST_TEST(document["misplaced"].dump() == "[]");
    for (const std::string& name : features) BOOST_TEST(lists(document["tooltips"], name), name);
  }
  BOOST_TEST(found["page"]["title"].get<std::string>() == "A model for " + target);
  BOOST_TEST(found["page"]["pictures"].get<int>() == 5);
  BOOST_TEST(found["path"]["tooltips"].size() == 20U);
  for (const std::string& name : features) BOOST_TEST(lists(found["page"]["features"], name), name);
}

}  // namespace
}  // namespace navereg::testing

#endif
