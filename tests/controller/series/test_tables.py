"""Separators, headers, titles and the spelling of numbers."""

import pytest

SIGNAL = [0.5, -0.25, 1.0]
LAYOUTS = {
    "plain": "time,regd\n00:00:00,0.5\n00:00:02,-0.25\n00:00:04,1\n",
    "no header": "00:00:00,0.5\n00:00:02,-0.25\n00:00:04,1",
    "time last": "REGD\tTIME\n0.5\t00:00:00\n-0.25\t00:00:02\n1\t00:00:04\n",
    "decimal comma": "Zeit;Signal;\r\n00:00:00;0,5;\r\n00:00:02;-0,25;\r\n00:00:04;1;\r\n",
    "quoted comma": 'time,regd\n00:00:00,"0,5"\n00:00:02,"-0,25"\n00:00:04,1\n',
    "all quoted": '"time","regd"\n"00:00:00","0.5"\n"00:00:02","-0.25"\n"00:00:04","1"\n',
    "lines quoted": '"time,regd"\n"00:00:00,0.5"\n"00:00:02,-0.25"\n"00:00:04,1"\n',
    "blanks": "time regd\n00:00:00 0,5\n00:00:02 -0,25\n00:00:04 1,0\n",
    "aligned": "time        reg d\n00:00:00     0.50\n00:00:02    -0.25\n00:00:04     1.00\n",
    "pipes": "| time | regd |\n|---|---|\n| 00:00:00 | 0.5 |\n| 00:00:02 | -0.25 |\n|00:00:04|1|",
    "title": "RegD, July\nRows,3\n12:00:00\n\ntime,regd\n0:00:00,.5\n0:00:02,-.25\n0:00:04,1\n",
    "footer": "time,regd\n00:00:00,0.5\n00:00:02,-0.25\n00:00:04,1\n,\nTotal,1.25\nSource: PJM\n",
    "comments": "# a log\n# time,regd\n00:00:00,0.5\n# restart\n00:00:02,-0.25\n00:00:04,1\n",
    "header again": "time,regd\n00:00:00,0.5\ntime,regd\n00:00:02,-0.25\n \n00:00:04,1\n",
    "header of two lines": 'time,"reg\nsignal"\n00:00:00,0.5\n00:00:02,-0.25\n00:00:04,1\n',
    "row of units": "time,regd\nhh:mm:ss,%\n00:00:00,50\n00:00:02,-25\n00:00:04,100\n",
    "percent cells": "time,regd\n00:00:00,50%\n00:00:02,−25 %\n00:00:04,100%\n",
    "row numbers": ",time,value\n0,00:00:00,0.5\n1,00:00:02,-0.25\n2,00:00:04,1\n",
    "row names": '"time","value"\n"1","00:00:00",0.5\n"2","00:00:02",-0.25\n"3","00:00:04",1\n',
    "newest first": "time,regd\n00:00:04,1\n00:00:02,-0.25\n00:00:00,0.5\n",
    "elapsed": "time_s,signal\n0,0.5\n2,-0.25\n4,1\n",
    "elapsed ms": "t (ms),signal\n0,5e-1\n2000,(0.25)\n4000,+1\n",
    "elapsed, bare": "0,0.5\n2,-0.25\n4,1\n",
    "day fraction": "time,regd\n0,0.5\n2.31481E-05,-0.25\n4.62963E-05,1\n",
    "12-hour": "time,regd\n11:59:58 PM,0.5\n12:00:00 AM,-0.25\n12:00:02 AM,1\n",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_signal(read, text):
    series = read(text, "regulation")

    assert series.values.tolist() == SIGNAL
    assert (series.step_s, series.rows, series.start) == (2, 3, None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_keep_the_name_of_the_column(read, encoding):
    series = read("t_s;Fréquence\r\n0;50,01\r\n1;49,99\r\n".encode(encoding), "frequency")

    assert (series.column, series.values.tolist()) == ("Fréquence", [50.01, 49.99])


@pytest.mark.parametrize("text", ["0.5\n-0.25\n1\n", "regd\n0,5\n-0,25\n1\n", "0,5;\n-0,25;\n1;\n"])
def test_a_lone_column_needs_its_step(read, refusal, text):
    assert "--step 2s" in refusal(text, "regulation")
    assert read(text, "regulation", step=2).values.tolist() == SIGNAL


@pytest.mark.parametrize(
    "cells",
    [
        ("1,234.5", "987", "2,000"),
        ("1.234,5", "987", "2.000"),
        ("1 234,5", "987", "2\u00a0000"),
        ("1'234.5", "987.0", "2'000"),
        ("$1,234.50", "$987.00", "$2,000.00"),
    ],
)
def test_thousands_separators(read, cells):
    text = "hours;x\n" + "".join(f"{hour};{cell}\n" for hour, cell in enumerate(cells))

    assert read(text).values.tolist() == [1234.5, 987, 2000]


def test_a_mark_that_could_be_decimal_or_thousands_is_asked_about(read, refusal):
    text = 'hours,load_kw\n0,987\n1,"1,234"\n2,"2,000"\n'

    assert "line 3: 1,234 could be 1.234 or 1234" in refusal(text, "power")
    assert read(text, "power", decimal="point").values.tolist() == [987, 1234, 2000]
    assert read(text, "power", decimal="comma").values.tolist() == [987, 1.234, 2]


def test_a_leading_zero_proves_the_decimal_comma(read):
    assert read('hours,x\n0,"0,987"\n1,"1,234"\n').values.tolist() == [0.987, 1.234]


def test_decimal_commas_between_comma_separators_are_refused(refusal):
    message = refusal("time,regd\n00:00:00,0,5\n00:00:02,-0,25\n00:00:04,0,75\n", "regulation")

    assert "line 2" in message and "commas seem to mark both" in message


@pytest.mark.parametrize("line", [2, 4, 7])
def test_text_among_the_numbers_is_refused_with_its_line(read, refusal, line):
    rows = ["time,regd", *(f"00:00:{2 * n:02},0.{n + 1}" for n in range(6))]
    rows[line - 1] = rows[line - 1][:9] + "abc"

    message = refusal("\n".join(rows), "regulation")
    series = read("\n".join(rows), "regulation", text_as_gaps=True)

    assert f'line {line}: regd is "abc", not a number' in message and "--text-as-gaps" in message
    assert (series.rows, len(series.values)) == (5, 6)
    assert f"Text taken as a gap: line {line} (abc)." in series.notes


@pytest.mark.parametrize("row", ["abc", "abc,def", "abc,0.3"])
def test_a_row_of_text_amid_the_data_is_refused(refusal, row):
    text = f"time_s,regd\n0,0.1\n\n2,0.2\n{row}\n6,0.4\n8,0.5\n"

    assert "data.csv, line 5: " in refusal(text, "regulation")


def test_an_unclosed_quote_does_not_swallow_rows(refusal):
    assert "line 3: a quote opens" in refusal('t_s,x\n0,1\n1,"2\n20.5,3\n30.5,4\n')


@pytest.mark.parametrize("text", ["", "\n \n", "time,regd\n", "<html>1</html>", ",,\n,,\n"])
def test_a_file_without_data_is_refused(refusal, text):
    assert "data.csv: " in refusal(text)
