import numpy as np
import pytest

SETS = {"007": ({"a", "b"}, 2.5), "7": ({"c"}, 1200)}


@pytest.mark.parametrize(
    "text",
    [
        "key,weight,items\n007,2.5,a b\n7,1200,c",
        "KEY ; Weight ; ITEMS \n007; 2,5; a b a\n\n;;\n7;1.200,0;c\n",
        "Masts, May\n\nExported,2024\nkey,weight,items\n007,2.5,a|b\n7,1200,c\nTotal,1202.5,\n",
        "sep=;\nitems;key;cost;\na,b;007;2.5;\nc;7;1200;\n",
        'Set ID,Cost (EUR),Covered items,notes\n007,2.5,"a; b",x\n7,"1,200",c,\n',
        "key,weight,items\n007,2.5,a,b\n7,1.2e3,c,\n",
        'key,weight,items\n007,2.5,"[\'a\', \'b\']"\nkey,weight,items\n7,1200,"[""c""]"\n',
        "key\tweight\titems\n007\t２.５\ta b\n7\t1\u00a0200\tc\n",
        "key,item,weight\n007,a,2.5\n7,c,1200\n007,b,\n007,a,2.50\n",
        "```csv\nkey,weight,items\n007,2.5,a b\n7,1200,c\n```\n",
    ],
)
def test_a_table_as_people_save_it_reads_like_a_clean_one(text, read):
    assert read(text) == SETS


def test_flags_name_or_number_the_columns(read):
    text = "Site survey\nzones,fee,mast,rank\na b,2.5,007,1\nc,1200,7,2\n"
    assert read(text, key_column="Mast", weight_column="2", items_column="zones") == SETS
    assert 'not used: "rank"' in read.notes
    assert read("007,2.5,a b\n7,1200,c\n", format="sets", header=False) == SETS


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("key,weight,items\na,1,x\nb,-3,y\n", 'line 3: weight "-3" is negative'),
        ("key,weight,items\na,1e999,x\n", 'line 2: weight "1e999" is not finite'),
        ("key,weight,items\na,,x\n", "line 2: the weight is missing"),
        ("key,weight,items\na,1_0,x\n", "not a number"),
        ("key,weight,items\na,1,x\nb,2", "line 3: the row has 2 cells"),
        ("key,weight,items\na,1,x y\nb,1,5,y z\n", "line 3: the row has more cells"),
        ('key,weight,items\na,1,"x\nb,2,y\n', "line 2: the quotes do not pair up"),
        ("key,items\na,x\n\na,y\n", 'line 4: key "a" is on line 2 too'),
        ("key,items\n,x\n", "line 2: the key is missing"),
        ("key,items\na,x;y\nb,y|z\n", "--item-separator"),
        ("key,weight,cost,items\na,1,2,x\n", "--weight-column"),
        ('key,weight,items\na,"1,234",x\n', "--decimal"),
        ("key;weight;items\na;1.234;x\n", "--decimal"),
        ("key;weight;items\na;1.5;x\nb;2,5;y\n", "line 3"),
        ("key,item,cost\na,x,1\na,y,2\n", 'line 3: key "a" has weight 2 here, and 1 above'),
        ("key,item\na,x,y\n", "line 2: the row has 3 cells"),
        ("x,y\n1.5,2.5\n3.5,oops\n4.5,1.5\n", 'line 3: "y" is "oops"'),
        ("x,y\n1.5,2.5\n3.5,NA\n", "--drop-incomplete"),
        ("x,y,height\n1.5,2.5,3 m\n3.5,1.5,4 m\n", '"height" is "3 m"'),
        ("0,1,2\n0.5,0.1,0.2\n0.3,0.2,0.7\n", "--no-header"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line_and_cause(text, expected, read):
    assert expected in read.refusal(text)


def test_flags_settle_what_the_content_cannot(read):
    assert read('key,weight,items\na,"1,234",x\n', decimal=".")["a"][1] == 1234
    assert read("key,items\na,New York\n", item_separator=";")["a"][0] == {"New York"}


def test_an_integer_weight_stays_exact(read):
    assert read(f"key,weight,items\na,{2**53 + 1},x\n")["a"][1] == 2**53 + 1


def test_an_accent_is_one_however_it_is_stored_and_letter_case_is_pointed_out(read):
    found = read("key,item\ncafé,é\ncafe\u0301,e\u0301\nb,North\nb,north\n")
    assert found == {"café": ({"é"}, 1), "b": ({"North", "north"}, 1)}
    assert '"North" and "north" count as different items' in read.notes


POINTS = "id,town,x,y,cost\n01,Ely,1.5,10,2\n02,Ely,2.5,30,3\n"


def test_points_find_their_columns_and_say_which(read):
    assert read(POINTS, standardise=False) == {"01": ([1.5, 10], 2), "02": ([2.5, 30], 3)}
    assert 'as they are: "x", "y"' in read.notes
    assert 'from "id", and weights from "cost"' in read.notes
    assert read(POINTS) == {"01": ([-1, -1], 2), "02": ([1, 1], 3)}


def test_points_take_the_columns_that_are_named(read):
    found = read(POINTS, feature_columns=("cost",), key_column="y", standardise=False)
    assert found == {"10": ([2], 1), "30": ([3], 1)}


def test_a_first_row_of_numbers_is_a_point(read):
    assert len(read("5.1,3.5,setosa\n4.9,3.0,setosa\n")) == 2


def test_a_constant_feature_standardises_to_zero(read):
    found = read("x,y\n0.1,1.5\n0.1,2.5\n0.1,3.5\n")
    assert np.array([vector for vector, _ in found.values()])[:, 0].tolist() == [0, 0, 0]


def test_dropped_rows_keep_the_others_numbers(read):
    assert list(read("x,y\n1.5,2\n2.5,\n3.5,4\n", drop_incomplete=True)) == [1, 3]


def test_a_row_of_totals_is_no_point_and_no_key(read):
    assert list(read("site,x,y,town\na,1.5,2,Ely\nb,2.5,4,Ely\nTotal,4,6,\n")) == ["a", "b"]


def test_a_name_like_total_is_still_data(read):
    assert list(read("key,items\na,x\nsum,y\n")) == ["a", "sum"]
    assert read("key,item\na,x\na,total\n") == {"a": ({"x", "total"}, 1)}
    assert read("item,key\nx,a\ntotal,a\n") == {"a": ({"x", "total"}, 1)}


def test_an_items_price_is_not_its_sets_weight(read):
    assert read("key,item,item_price\na,x,5\n") == {"a": ({"x"}, 1)}
    assert read("key,item,price\na,x,5\na,y,6\n", weight_column="none") == {"a": ({"x", "y"}, 1)}


def test_a_bracketed_list_keeps_names_of_several_words(read):
    assert read('key,items\na,"[New York, Ely]"\n')["a"][0] == {"New York", "Ely"}
